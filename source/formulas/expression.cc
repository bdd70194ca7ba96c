#include <cutrom/base/internal/wording.h>
#include <cutrom/formulas/internal/scope.h>
#include <cutrom/input/expression.h>

#include <algorithm>
#include <cmath>

namespace CutROM
{
  struct Expression::State
  {
    struct Component
    {
      const internal::Formula *formula;

      /// Empty if the value does not depend on position.
      std::vector<internal::Formula *> steps;
    };

    State(const Settings &source, std::string formula_key)
        : settings(source), key(std::move(formula_key)), scope(source)
    {
    }

    double evaluate(const Position &position, const unsigned int component)
    {
      const auto &[formula, steps] = components.at(component);
      scope.set_position(position);
      for (internal::Formula *const step : steps)
        step->update();
      return formula->value;
    }

    [[noreturn]] void refuse_value(const unsigned int component) const
    {
      const internal::Formula &formula = *components[component].formula;
      settings.fail(key, (components.size() > 1 ? "Component " + std::to_string(component + 1)
                                                : "The value") +
                             " is not finite (" + (std::isnan(formula.value) ? "NaN" : "infinite") +
                             ") " + scope.describe_state(formula) +
                             ". Look for a division by zero, or a root or logarithm out of range.");
    }

    Settings settings;
    std::string key;
    internal::Scope scope;
    std::vector<Component> components;
  };

  void Expression::declare(Schema &schema)
  {
    internal::Scope::declare(schema);
  }

  Expression::Expression(const Settings &settings, const std::string &key,
                         const unsigned int n_components)
      : state(std::make_unique<State>(settings, key))
  {
    std::vector<internal::Tokens> parts =
        internal::split_tokens(internal::tokenize(settings.text(key)), ";");
    if (parts.empty())
      parts.emplace_back();
    if (parts.size() != 1 && parts.size() != n_components)
      settings.fail(key, "There are " + internal::counted(parts.size(), "component") +
                             " between semicolons. Give " +
                             (n_components == 1 ? "" : std::to_string(n_components) + ", or ") +
                             "one.");
    try
    {
      for (const internal::Tokens &part : parts)
      {
        internal::Formula &formula = state->scope.compile(part);
        state->components.push_back({&formula, state->scope.steps_for_position(formula)});
      }
    }
    catch (const internal::BadValue &error)
    {
      settings.fail(key, error.what());
    }
    while (state->components.size() < n_components)
      state->components.push_back(state->components.front());
  }

  Expression::Expression(Expression &&) noexcept = default;
  Expression &Expression::operator=(Expression &&) noexcept = default;
  Expression::~Expression() = default;

  void Expression::set_parameters(const ParameterPoint &point)
  {
    state->scope.set_parameters(point);
  }

  double Expression::value(const Position &position, const unsigned int component) const
  {
    const double result = state->evaluate(position, component);
    if (!std::isfinite(result))
      state->refuse_value(component);
    return result;
  }

  double Expression::extended_value(const Position &position) const
  {
    const double result = state->evaluate(position, 0);
    if (std::isnan(result))
      state->refuse_value(0);
    return result;
  }

  bool Expression::depends_on_position() const
  {
    return std::any_of(state->components.begin(), state->components.end(),
                       [](const State::Component &c) { return c.formula->depends_on_position; });
  }

  bool Expression::depends_on_parameters() const
  {
    return std::any_of(state->components.begin(), state->components.end(),
                       [](const State::Component &c) { return c.formula->depends_on_parameters; });
  }

  std::string Expression::description() const
  {
    return state->key + " = " + internal::quote(state->settings.text(state->key));
  }
}

#include <cutrom/base/internal/spelling.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/formulas/internal/scope.h>
#include <cutrom/formulas/internal/syntax.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    constexpr const char *constants_key = "Definitions/Constants";
    constexpr const char *functions_key = "Definitions/Functions";
    constexpr std::size_t most_definitions = 1000;
    constexpr std::size_t most_cost = 1000000;

    /// No definition can use itself, so no call overwrites the arguments of another.
    double call(void *const function, const double *const values, const int count)
    {
      Formula &formula = *static_cast<Formula *>(function);
      for (int i = 0; i < count; ++i)
        formula.arguments[i] = values[i];
      return formula.parser.Eval();
    }

    /// The names in `f(a, b)`, after the first.
    std::vector<std::string> read_arguments(const Tokens &head)
    {
      std::vector<std::string> names;
      if (head.size() == 1)
        return names;
      if (head.size() < 4 || head[1].text != "(" || head.back().text != ")")
        throw BadValue("Write 'name = formula' or 'name(a, b) = formula'.");
      for (const Tokens &argument : split_tokens({head.begin() + 2, head.end() - 1}, ","))
      {
        const std::string name = written_text(argument);
        if (!is_coordinate(name))
          check_new_name(name);
        if (std::find(names.begin(), names.end(), name) != names.end())
          throw BadValue("The argument " + quote(name) + " is named twice. Rename one.");
        names.push_back(name);
      }
      return names;
    }
  }

  void Scope::declare(Schema &schema)
  {
    schema.declare_integer("Dimension", "2", {2, 3}, "The number of space dimensions.");
    schema.declare_expression(constants_key, "",
                              "Named numbers for all formulas, separated by commas. Each may use "
                              "the earlier ones, as in `width = 2, height = width/2`.");
    schema.declare_expression(
        functions_key, "",
        "Named formulas, with or without arguments, separated by semicolons. Each may use the "
        "coordinates, the parameters, the constants and the earlier ones, as in "
        "`disc(a, b, r) = sqrt((x-a)^2 + (y-b)^2) - r; hole = disc(0, 0, 0.5)`.");
  }

  Scope::Scope(const Settings &settings)
      : dimension(settings.integer("Dimension")), space(settings), parameters(space.centre())
  {
    for (const std::string &name : space.names())
      parameter_positions.emplace(name, parameter_positions.size());

    const std::vector<Tokens> constants =
        split_tokens(tokenize(settings.text(constants_key)), ",;");
    const std::vector<Tokens> functions = split_tokens(tokenize(settings.text(functions_key)), ";");
    for (const std::vector<Tokens> *list : {&constants, &functions})
      for (const Tokens &definition : *list)
        if (!definition.empty())
          pending_definitions.insert(definition.front().text);

    for (const std::vector<Tokens> *list : {&constants, &functions})
      for (const Tokens &definition : *list)
        try
        {
          if (!definition.empty())
            define(definition, list == &constants);
        }
        catch (const BadValue &error)
        {
          settings.fail(list == &constants ? constants_key : functions_key,
                        "In " + quote(written_text(definition)) + ": " + error.what());
        }
  }

  void Scope::define(const Tokens &definition, const bool is_constant)
  {
    const auto is_equals = [](const Token &token) { return token.text == "="; };
    const auto equals = std::find_if(definition.begin(), definition.end(), is_equals);
    if (equals == definition.begin() || equals == definition.end())
      throw BadValue("Write 'name = formula'. " + std::string(decimal_comma_remedy));
    if (std::any_of(equals + 1, definition.end(), is_equals))
      throw BadValue("There is a second '='. Separate definitions by semicolons, balance their "
                     "parentheses, and write '==' to compare.");
    if (definitions.size() == most_definitions)
      throw BadValue("There are more than the limit of " + counted(most_definitions, "definition") +
                     ". Use functions with arguments.");

    const std::string &name = definition.front().text;
    check_new_name(name);
    if (parameter_positions.count(name) > 0)
      throw BadValue(quote(name) + " is also the name of a parameter. Rename one.");
    if (definitions.count(name) > 0)
      throw BadValue(quote(name) + " is defined twice. Rename one.");

    const Formula &formula =
        compile({equals + 1, definition.end()}, read_arguments({definition.begin(), equals}));
    if (is_constant && (formula.depends_on_position || formula.depends_on_parameters ||
                        !formula.arguments.empty()))
      throw BadValue("A constant cannot depend on coordinates, parameters or arguments. Move it "
                     "to " +
                     std::string(functions_key) + ".");
    if (is_constant && !std::isfinite(formula.value))
      throw BadValue("The value is not finite. Correct the formula.");
    definitions.emplace(name, formulas.size() - 1);
    pending_definitions.erase(name);
  }

  Formula &Scope::compile(const Tokens &tokens, const std::vector<std::string> &argument_names)
  {
    Formula &formula = formulas.emplace_back();
    formula.arguments.resize(argument_names.size());
    formula.cost = tokens.size();
    arguments = argument_names;
    try
    {
      check_syntax(tokens, [&](const std::string &name) { return bind(name, formula); });
      if (formula.cost > most_cost)
        throw BadValue("With the functions that it calls, the formula is longer than the limit "
                       "of " +
                       counted(most_cost, "symbol") + ". Nest fewer calls.");
      define_operators(formula.parser);
      // muParser 2.3.3 reads as far past the end as its longest operator's name is long.
      formula.parser.SetExpr(muparser_text(tokens) + std::string(8, ' '));
      formula.update(); // muParser compiles on the first evaluation.
    }
    catch (const mu::ParserError &error)
    {
      throw BadValue("The formula cannot be read: " + excerpt(error.GetMsg()));
    }
    return formula;
  }

  std::optional<Arity> Scope::bind(const std::string &name, Formula &formula)
  {
    if (const auto found = std::find(arguments.begin(), arguments.end(), name);
        found != arguments.end())
      formula.parser.DefineVar(name, &formula.arguments[found - arguments.begin()]);
    else if (is_coordinate(name))
    {
      const std::size_t direction = name.front() - 'x';
      if (direction >= dimension)
        throw BadValue("There is no 'z' in 2D. Remove it, or set Dimension = 3.");
      formula.parser.DefineVar(name, &position[direction]);
      formula.depends_on_position = true;
    }
    else if (parameter_positions.count(name) > 0)
    {
      formula.parser.DefineVar(name, &parameters[parameter_positions.at(name)]);
      formula.depends_on_parameters = true;
    }
    else if (built_in_constants().count(name) > 0)
      formula.parser.DefineConst(name, built_in_constants().at(name));
    else if (built_in_functions().count(name) > 0)
    {
      const BuiltInFunction &function = built_in_functions().at(name);
      if (function.define)
        function.define(formula.parser, name);
      return function.arity;
    }
    else
      return bind_definition(name, formula);
    return std::nullopt;
  }

  std::optional<Arity> Scope::bind_definition(const std::string &name, Formula &formula)
  {
    const auto found = definitions.find(name);
    if (found == definitions.end())
      refuse_unknown(name, arguments);

    Formula &definition = formulas[found->second];
    formula.depends_on_position |= definition.depends_on_position;
    formula.depends_on_parameters |= definition.depends_on_parameters;
    formula.inputs.insert(definition.inputs.begin(), definition.inputs.end());
    if (!definition.arguments.empty())
    {
      formula.cost += definition.cost;
      formula.parser.DefineFunUserData(name, call, &definition, false);
      return Arity{definition.arguments.size()};
    }

    formula.inputs.insert(found->second);
    if (definition.depends_on_position || definition.depends_on_parameters)
      formula.parser.DefineVar(name, &definition.value);
    else
      formula.parser.DefineConst(name, definition.value);
    return std::nullopt;
  }

  void Scope::refuse_unknown(const std::string &name, std::vector<std::string> candidates) const
  {
    if (pending_definitions.count(name) > 0)
      throw BadValue(quote(name) + " is not defined yet. A definition can use only earlier ones, " +
                     "and constants come before functions.");
    if (name == "rand" || name == "rand_seed")
      throw BadValue(quote(name) + " would give another problem at each evaluation. Use a " +
                     "parameter with random sampling instead.");
    if (fold(name) == "nan" || fold(name) == "inf")
      throw BadValue(quote(name) + " is not a finite number. Write one, such as 1e10.");

    for (const auto *names : {&parameter_positions, &definitions})
      for (const auto &entry : *names)
        candidates.push_back(entry.first);
    for (std::size_t direction = 0; direction < dimension; ++direction)
      candidates.emplace_back(1, static_cast<char>('x' + direction));
    candidates.emplace_back("pi");
    for (const auto &entry : built_in_functions())
      candidates.push_back(entry.first);
    throw BadValue("The name " + quote(name) + " is unknown. Did you mean " +
                   quote(nearest(name, candidates)) +
                   "? New names go in Parameter space/Names or in Definitions.");
  }

  std::vector<Formula *> Scope::steps_for_position(Formula &formula)
  {
    std::vector<Formula *> steps;
    for (const std::size_t input : formula.inputs)
      if (formulas[input].depends_on_position)
        steps.push_back(&formulas[input]);
    if (formula.depends_on_position)
      steps.push_back(&formula);
    return steps;
  }

  void Scope::set_parameters(const ParameterPoint &point)
  {
    space.check_point(point);
    std::copy(point.begin(), point.end(), parameters.begin());
    for (Formula &formula : formulas)
      if (formula.depends_on_parameters && !formula.depends_on_position &&
          formula.arguments.empty())
        formula.update();
  }

  std::string Scope::describe_state(const Formula &formula) const
  {
    std::vector<std::string> coordinates;
    for (std::size_t direction = 0; direction < dimension; ++direction)
      coordinates.push_back(short_text(position[direction], 9));
    return (formula.depends_on_position ? "at (" + join(coordinates, ", ") + ")" : "everywhere") +
           (parameters.empty() ? "" : " for " + space.describe(parameters));
  }
}

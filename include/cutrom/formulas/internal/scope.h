#pragma once

#include <cutrom/formulas/internal/built_ins.h>
#include <cutrom/formulas/internal/tokens.h>
#include <cutrom/input/parameter_space.h>

#include <muParser.h>

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace CutROM::internal
{
  /// A compiled formula. It stays at its address, because parsers point into it.
  struct Formula
  {
    mu::Parser parser;
    std::vector<double> arguments;

    /// For a formula without arguments, the result of the latest update().
    double value = 0;

    bool depends_on_position = false;
    bool depends_on_parameters = false;

    /// The positions in the Scope of the definitions without arguments that this one needs.
    std::set<std::size_t> inputs;

    /// The tokens that one evaluation works through, with those of the functions that it calls.
    std::size_t cost = 0;

    void update() { value = parser.Eval(); }
  };

  /**
   * The names that formulas may use: coordinates, parameters, and the subsection `Definitions`. A
   * definition without arguments is a variable, which is updated before the formulas that read it.
   */
  class Scope
  {
  public:
    static void declare(Schema &schema);

    /// Checks all definitions.
    explicit Scope(const Settings &settings);
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;

    /// A formula that lives as long as the scope, or a BadValue.
    Formula &compile(const Tokens &tokens, const std::vector<std::string> &argument_names = {});

    /// What to update, in this order, after a move. The last is @p formula, unless none needs it.
    std::vector<Formula *> steps_for_position(Formula &formula);

    /// Also updates all formulas that depend on the parameters alone.
    void set_parameters(const ParameterPoint &point);
    void set_position(const std::array<double, 3> &point) { position = point; }

    /// Such as "at (0.5, 1) for r=1.1".
    std::string describe_state(const Formula &formula) const;

  private:
    void define(const Tokens &definition, bool is_constant);
    std::optional<Arity> bind(const std::string &name, Formula &formula);
    std::optional<Arity> bind_definition(const std::string &name, Formula &formula);
    [[noreturn]] void refuse_unknown(const std::string &name,
                                     std::vector<std::string> candidates) const;

    std::size_t dimension;
    ParameterSpace space;
    std::array<double, 3> position{};
    ParameterPoint parameters;
    std::map<std::string, std::size_t> parameter_positions;
    std::deque<Formula> formulas;
    std::map<std::string, std::size_t> definitions;

    /// The arguments of the formula that is being compiled, and the definitions still to come.
    std::vector<std::string> arguments;
    std::set<std::string> pending_definitions;
  };
}

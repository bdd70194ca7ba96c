#pragma once

#include <cutrom/assembly/internal/equation_info.h>

#include <deque>

namespace CutROM::internal
{
  /// `volume` and `surface` come before the outputs that depend on the solution.
  constexpr std::size_t n_geometric_outputs = 2;

  /// An output that no block gives, so that it takes a pass over the field.
  struct FurtherOutput
  {
    enum class Kind
    {
      integral,
      mean,
      maximum,
      minimum,
      area,
      flux,
      at_point,
      own ///< Only a solve gives it: see EquationInfo::own_outputs.
    };

    enum class Over
    {
      domain,
      material,
      boundary
    };

    Kind kind;
    Over over = Over::domain;

    /// The number of the material, the boundary or the point.
    Index place = 0;

    /// What is summed up: a formula, or else a factor times one of EquationInfo::variables.
    const Expression *formula = nullptr;
    Index variable = 0;
    double factor = 1;

    /// Of a flux: see BoundaryColumn::Kind::flux_with_pressure.
    bool adds_pressure = false;

    /// Those that it uses.
    std::vector<Index> variables = {};

    /// In the field, up to an offset.
    bool is_linear = false;
  };

  /// What an output's errors are judged against.
  enum class OutputNature
  {
    field_value,    ///< The field's variation, which no offset changes.
    field_integral, ///< That times the volume.
    flux,           ///< Its own size, but no less than a share of the other fluxes'.
    other
  };

  /**
   * The outputs of a problem. First come those that the blocks give, and a reduced system too:
   * `volume`, `surface`, the integrals, and the outputs at each point. Then come the further ones.
   */
  class OutputList
  {
  public:
    /// The subsections `Output`.
    static void declare(Schema &schema);

    OutputList(const Settings &settings, const EquationInfo &equation, Index point_count);

    const std::vector<std::string> &names() const { return all_names; }
    std::size_t size() const { return all_names.size(); }

    Index n_integral_rows() const { return first_point - 1; }
    Index n_points() const { return points; }
    Index outputs_per_point() const { return per_point; }
    std::size_t first_of_point(const Index point) const { return first_point + point * per_point; }

    /// The number of those that the blocks give.
    std::size_t n_projected() const { return first_of_point(points); }

    const std::vector<FurtherOutput> &further() const { return further_outputs; }
    const std::deque<Expression> &formulas() const { return expressions; }

    /// The one of `Outputs/Points` at which an output is taken.
    std::optional<Index> point_of(std::size_t output) const;

    /// Whether it is ℓ·u plus an offset.
    bool is_linear(std::size_t output) const;

    OutputNature nature(std::size_t output) const;

    bool is_own(std::size_t output) const;

    /// Those that only a solve gives, among all @p outputs.
    std::vector<double> own(const std::vector<std::optional<double>> &outputs) const;
    void set_own(const std::vector<double> &values,
                 std::vector<std::optional<double>> &outputs) const;

    void set_parameters(const ParameterPoint &point);
    void set_time(double time);

  private:
    void add(std::string name, FurtherOutput output, const EquationInfo &equation);
    void add_users_output(const Settings &settings, const NamedSection &section,
                          const EquationInfo &equation);

    std::vector<std::string> all_names;
    Index n_components;
    Index first_point;
    Index points;
    Index per_point;
    std::vector<FurtherOutput> further_outputs;
    std::deque<Expression> expressions;
  };
}

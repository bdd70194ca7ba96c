#pragma once

#include <cutrom/input/parameter_space.h>

#include <deal.II/base/point.h>

#include <optional>

namespace CutROM
{
  /**
   * A shape written in C++. Derive from this class, give it a constructor from Settings, and pass
   * it to register_level_set(). The key `Geometry/Shape` then selects it.
   */
  template <int dim>
  class LevelSet
  {
  public:
    /// Hide this function to declare keys, in the subsection `Geometry`.
    static void declare(Schema &) {}

    virtual ~LevelSet() = default;

    /// Called before value() is asked at other parameters.
    virtual void set_parameters(const ParameterPoint &point) = 0;

    /// Negative in the domain. It is asked only at points of the box.
    virtual double value(const dealii::Point<dim> &point) const = 0;

    /**
     * A number L with |value(a) − value(b)| ≤ L|a − b| for all points of the box at the present
     * parameters, such as 1 for a signed distance. With it, the method `galerkin` skips the
     * nodes far from the interface, and full solves find holes that lie between the nodes.
     */
    virtual std::optional<double> lipschitz_constant() const { return std::nullopt; }
  };
}

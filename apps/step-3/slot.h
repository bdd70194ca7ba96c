#pragma once

#include <cutrom/cutfem/registry.h>

#include <algorithm>
#include <cmath>

namespace Step3
{
  using namespace CutROM;

  // The plate without the points near a line segment.
  template <int dim>
  class Slot : public LevelSet<dim>
  {
  public:
    static void declare(Schema &schema)
    {
      schema.declare_number("Geometry/Slot length", "0.6", {0, 1e6}, "Of its straight part.");
      schema.declare_number("Geometry/Slot width", "0.3", {0, 1e6},
                            "The diameter of its round ends.");
    }

    explicit Slot(const Settings &settings)
        : space(settings), half_length(settings.number("Geometry/Slot length") / 2),
          radius(settings.number("Geometry/Slot width") / 2)
    {
    }

    // Work that depends only on the parameters belongs here, since value() runs for every node.
    void set_parameters(const ParameterPoint &point) override
    {
      centre[0] = point[space.position("cx")];
      centre[1] = point[space.position("cy")];
      axis[0] = std::cos(point[space.position("angle")]);
      axis[1] = std::sin(point[space.position("angle")]);
    }

    double value(const dealii::Point<dim> &point) const override
    {
      const dealii::Tensor<1, dim> offset = point - centre;
      return radius - (offset - std::clamp(offset * axis, -half_length, half_length) * axis).norm();
    }

    // The value is a distance, which lets the library skip the nodes far from the slot.
    std::optional<double> lipschitz_constant() const override { return 1; }

  private:
    ParameterSpace space;
    double half_length;
    double radius;
    dealii::Point<dim> centre;
    dealii::Tensor<1, dim> axis;
  };

}

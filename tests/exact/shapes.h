#pragma once

#include <cutrom/outputs/internal/output_table.h>

#include "faults.h"

namespace CutROM
{
  /// A file of `tests/data/edges/`, without its ending.
  inline Settings edge_case(const std::string &name, const Overrides &overrides = {})
  {
    return Settings::from_file(data_file("edges/" + name + ".prm"), declare_all, overrides);
  }

  /// A shape in the box from −1 to 1.
  inline Overrides shape_of(const unsigned int dimension, const std::string &level_set,
                            const std::string &cells)
  {
    return {"Dimension=" + std::to_string(dimension), "Geometry/Level set=" + level_set,
            "Mesh/Lower corner=-1", "Mesh/Upper corner=1", "Mesh/Cells=" + cells};
  }

  /// A problem whose solution is this linear function on any shape, with a Neumann condition where
  /// the normal points up.
  inline Overrides patch_test(const unsigned int dimension)
  {
    const std::string solution = dimension == 2 ? "1 + 2*x - 3*y" : "1 + 2*x - 3*y + 0.5*z";
    return {"Equation/Dirichlet value=" + solution,
            "Equation/Box value=" + solution,
            "Equation/Exact solution=" + solution,
            "Equation/Reaction coefficient=1",
            "Equation/Source=" + solution,
            "Boundary upper/Region=n_y > 0.3",
            "Boundary upper/Type=neumann",
            std::string("Boundary upper/Value=2*n_x - 3*n_y") +
                (dimension == 2 ? "" : " + 0.5*n_z"),
            "Solver/Type=direct"};
  }

  /// The volume and the surface, without a solve.
  struct Measured
  {
    explicit Measured(const Settings &settings, const ParameterPoint &point = {})
    {
      const Outputs outputs = internal::measure_shapes(settings, {point}, {}).outputs.front();
      volume = outputs[0].value();
      surface = outputs[1].value();
    }

    explicit Measured(const Overrides &shape) : Measured(defaults_with(shape)) {}

    double volume;
    double surface;
  };
}

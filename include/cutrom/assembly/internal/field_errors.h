#pragma once

#include <cutrom/assembly/internal/integration.h>
#include <cutrom/assembly/internal/material_assembler.h>

namespace CutROM::internal
{
  /// For the differences that differentiate data.
  inline double difference_step(const BackgroundMesh &mesh)
  {
    return 1e-4 * mesh.shortest_cell_side();
  }

  /// Sets the squared errors against an exact solution, each error multiplied by @p scale.
  template <int dim>
  void integrate_exact_errors(Integration<dim> &integration, const Expression &exact,
                              const DenseVector &solution, const Runs &active_cells, double scale,
                              FieldErrors &errors);

  /// The squared residual estimate of the energy error, if the equation has strong residuals.
  template <int dim>
  std::optional<double>
  estimate_discretization_error(Integration<dim> &integration, double nitsche_penalty,
                                const DenseVector &solution, const Runs &active_cells);
}

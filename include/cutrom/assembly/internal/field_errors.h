#pragma once

#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/cutfem/equation.h>
#include <cutrom/geometry/internal/cut_quadrature.h>

namespace CutROM::internal
{
  /// Sets the squared errors against an exact solution.
  template <int dim>
  void integrate_exact_errors(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                              const Expression &exact, const DenseVector &solution,
                              const Runs &active_cells, FieldErrors &errors);

  /// The squared residual estimate of the energy error, if the equation has strong residuals.
  template <int dim>
  std::optional<double>
  estimate_discretization_error(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                                const Equation<dim> &equation, double nitsche_penalty,
                                const DenseVector &solution, const Runs &active_cells);
}

#pragma once

#include <cutrom/assembly/internal/material_assembler.h>
#include <cutrom/cutfem/equation.h>

namespace CutROM::internal
{
  /// A cell's matrix of (wu, v), or of (w∇u, ∇v) for Form::weighted_h1, in each component that is
  /// not @p left_out.
  template <int dim>
  void fill_norm_matrix(const std::function<double(const dealii::Point<dim> &)> &weight_at,
                        const CellValues<dim> &values, Form form, const std::vector<bool> &left_out,
                        LocalMatrix &matrix);
}

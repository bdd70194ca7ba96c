#pragma once

#include <cutrom/assembly/internal/material_assembler.h>
#include <cutrom/cutfem/equation.h>

namespace CutROM::internal
{
  /// A cell's matrix of Form::mass or Form::weighted_h1, the same in each component.
  template <int dim>
  void fill_norm_matrix(const Physics<dim> &physics, const CellValues<dim> &values, Form form,
                        LocalMatrix &matrix);
}

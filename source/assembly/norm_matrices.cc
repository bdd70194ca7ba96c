#include <cutrom/assembly/internal/norm_matrices.h>

namespace CutROM::internal
{
  template <int dim>
  void fill_norm_matrix(const Physics<dim> &physics, const CellValues<dim> &values, const Form form,
                        LocalMatrix &matrix)
  {
    const Index n = matrix.rows();
    const unsigned int step = n / values.n_shape_functions();
    for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
    {
      const double weight =
          values.JxW(q) *
          (form == Form::mass ? 1 : physics.coefficient(values.quadrature_point(q)));
      for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
        for (unsigned int j = 0; j <= i; ++j)
          matrix(i * step, j * step) +=
              weight * (form == Form::mass ? values.shape_value(i, q) * values.shape_value(j, q)
                                           : values.shape_grad(i, q) * values.shape_grad(j, q));
    }
    for (Index i = 0; i < n; i += step)
      for (Index j = 0; j <= i; j += step)
        for (unsigned int c = 0; c < step; ++c)
          matrix(i + c, j + c) = matrix(j + c, i + c) = matrix(i, j);
  }

  template void fill_norm_matrix(const Physics<2> &, const CellValues<2> &, Form, LocalMatrix &);
  template void fill_norm_matrix(const Physics<3> &, const CellValues<3> &, Form, LocalMatrix &);
}

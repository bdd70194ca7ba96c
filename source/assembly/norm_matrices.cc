#include <cutrom/assembly/internal/norm_matrices.h>

namespace CutROM::internal
{
  template <int dim>
  void fill_norm_matrix(const std::function<double(const dealii::Point<dim> &)> &weight_at,
                        const CellValues<dim> &values, const Form form,
                        const std::vector<bool> &left_out, LocalMatrix &matrix)
  {
    const Index n = matrix.rows();
    const unsigned int step = n / values.n_shape_functions();
    for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
    {
      const double weight =
          values.JxW(q) * (form == Form::mass ? 1 : weight_at(values.quadrature_point(q)));
      for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
        for (unsigned int j = 0; j <= i; ++j)
          matrix(i * step, j * step) +=
              weight * (form == Form::weighted_h1
                            ? values.shape_grad(i, q) * values.shape_grad(j, q)
                            : values.shape_value(i, q) * values.shape_value(j, q));
    }

    for (Index i = 0; i < n; i += step)
      for (Index j = 0; j <= i; j += step)
      {
        const double entry = matrix(i, j);
        for (unsigned int c = 0; c < step; ++c)
          matrix(i + c, j + c) = matrix(j + c, i + c) =
              form == Form::weighted_h1 && left_out[c] ? 0 : entry;
      }
  }

  template void fill_norm_matrix<2>(const std::function<double(const dealii::Point<2> &)> &,
                                    const CellValues<2> &, Form, const std::vector<bool> &,
                                    LocalMatrix &);
  template void fill_norm_matrix<3>(const std::function<double(const dealii::Point<3> &)> &,
                                    const CellValues<3> &, Form, const std::vector<bool> &,
                                    LocalMatrix &);
}

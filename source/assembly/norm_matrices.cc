#include <cutrom/assembly/internal/norm_matrices.h>
#include <cutrom/cutfem/symmetric_sum.h>

namespace CutROM::internal
{
  template <int dim>
  void fill_norm_matrix(const std::function<double(const dealii::Point<dim> &)> &weight_at,
                        const CellValues<dim> &values, const Form form,
                        const std::vector<bool> &left_out, LocalMatrix &matrix)
  {
    const Index n = values.n_shape_functions();
    const Index step = matrix.rows() / n;
    RowMajorMatrix scalar = RowMajorMatrix::Zero(n, n);
    {
      SymmetricSum sum({scalar.data(), n, n});
      for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
      {
        const double weight =
            values.JxW(q) * (form == Form::mass ? 1 : weight_at(values.quadrature_point(q)));
        if (form == Form::weighted_h1)
          sum.add_stiffness(values, q, weight);
        else
          sum.add_mass(values, q, weight);
      }
    }
    for (Index c = 0; c < step; ++c)
      if (form != Form::weighted_h1 || !left_out[c])
        matrix(Eigen::seqN(c, n, step), Eigen::seqN(c, n, step)) = scalar;
  }

  template void fill_norm_matrix<2>(const std::function<double(const dealii::Point<2> &)> &,
                                    const CellValues<2> &, Form, const std::vector<bool> &,
                                    LocalMatrix &);
  template void fill_norm_matrix<3>(const std::function<double(const dealii::Point<3> &)> &,
                                    const CellValues<3> &, Form, const std::vector<bool> &,
                                    LocalMatrix &);
}

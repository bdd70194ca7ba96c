#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/equation.h>
#include <cutrom/lattice/internal/lattice.h>

#include <cmath>

namespace CutROM
{

  template <int dim>
  Equation<dim>::Equation(const Settings &settings)
      : Physics<dim>(settings), side_step(internal::one_sided_step(BackgroundMesh(settings)))
  {
  }

  template <int dim>
  void Equation<dim>::face_matrix(const FaceValues<dim> &values, LocalMatrix &matrix) const
  {
    const unsigned int n = values.n_shape_functions();
    const unsigned int n_components = matrix.rows() / n;
    const double h = values.cell_size();
    const std::vector<double> &ghost = this->penalties().ghost;
    const bool varies = matrix_dependence().position;
    std::vector<double> jumps(n);
    for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
    {
      const dealii::Point<dim> &point = values.quadrature_point(q);
      const dealii::Tensor<1, dim> shift = side_step * values.normal_vector(q);
      double below = coefficient(point - shift);
      double above = varies ? coefficient(point + shift) : below;
      if (!internal::is_jump(below, above))
        below = above = (below + above) / 2;
      const double larger = std::max(below, above);

      double weight = larger * values.JxW(q) * h;
      for (unsigned int order = 1; order <= ghost.size(); ++order, weight *= h * h)
      {
        // [κ∂u] over the larger κ.
        for (unsigned int i = 0; i < n; ++i)
          jumps[i] = above / larger * values.jump_in_normal_derivative(order, i, q) +
                     (below - above) / larger * values.normal_derivative_below(order, i, q);
        for (unsigned int i = 0; i < n; ++i)
        {
          const double test = ghost[order - 1] * weight * jumps[i];
          for (unsigned int c = 0; c < n_components; ++c)
            for (unsigned int j = 0; j < n; ++j)
              matrix(i * n_components + c, j * n_components + c) += test * jumps[j];
        }
      }
    }
  }

  template <int dim>
  dealii::Point<dim> Equation<dim>::point_inside(const BoundaryValues<dim> &values,
                                                 const unsigned int q) const
  {
    return values.quadrature_point(q) - side_step * values.normal_vector(q);
  }

  template <int dim>
  double Equation<dim>::boundary_coefficient(const BoundaryValues<dim> &values,
                                             const unsigned int q) const
  {
    const double on_boundary = coefficient(values.quadrature_point(q));
    const double inside = coefficient(point_inside(values, q));
    return internal::is_jump(inside, on_boundary) ? inside : on_boundary;
  }

  template <int dim>
  void Equation<dim>::normal_fluxes(const BoundaryValues<dim> &, unsigned int, LocalMatrix &) const
  {
    throw InputError("This equation cannot couple materials, because it does not state its flux. "
                     "Override Equation::normal_fluxes(), or remove the subsections Material.");
  }

  template class Equation<2>;
  template class Equation<3>;
}

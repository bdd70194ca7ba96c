#include <cutrom/cutfem/registry.h>
#include <cutrom/formulas/internal/compiled_formula.h>
#include <cutrom/lattice/internal/lattice.h>

#include <cmath>

namespace CutROM
{
  std::map<std::string, internal::Plugin<Equation>> &internal::equation_plugins()
  {
    static std::map<std::string, Plugin<Equation>> plugins;
    return plugins;
  }

  template <int dim>
  Equation<dim>::Equation(const Settings &settings)
      : penalty_values(settings), side_step(internal::one_sided_step(BackgroundMesh(settings)))
  {
  }

  template <int dim>
  Equation<dim>::~Equation() = default;

  template <int dim>
  void Equation<dim>::face_matrix(const FaceValues<dim> &values, LocalMatrix &matrix) const
  {
    const unsigned int n = values.n_shape_functions();
    const unsigned int n_components = matrix.rows() / n;
    const double h = values.cell_size();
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
      for (unsigned int order = 1; order <= penalty_values.ghost.size(); ++order, weight *= h * h)
      {
        // [κ∂u] over the larger κ.
        for (unsigned int i = 0; i < n; ++i)
          jumps[i] = above / larger * values.jump_in_normal_derivative(order, i, q) +
                     (below - above) / larger * values.normal_derivative_below(order, i, q);
        for (unsigned int i = 0; i < n; ++i)
        {
          const double test = penalty_values.ghost[order - 1] * weight * jumps[i];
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
  void Equation<dim>::set_parameters(const ParameterPoint &point)
  {
    current_parameters = point;
    for (Expression &formula : expressions)
      formula.set_parameters(point);
  }

  template <int dim>
  const Expression &Equation<dim>::expression(const Settings &settings, const std::string &key,
                                              const unsigned int n_components)
  {
    return expressions.emplace_back(settings, key, n_components);
  }

  template <int dim>
  const Expression &Equation<dim>::region(const Settings &settings, const std::string &key)
  {
    const Expression &condition = expression(settings, key);
    condition.internals().is_region = true;
    return condition;
  }

  template <int dim>
  BoxSides Equation<dim>::box_sides(const Settings &settings, const std::string &key)
  {
    BoxSides &sides = sides_by_key[key];
    for (const unsigned int side : settings.choice_positions(key))
    {
      if (side >= 2 * dim)
        settings.fail(key, "a box in 2D has no z sides. Remove them, or set Dimension to 3.");
      sides.set(side);
    }
    return sides;
  }

  template <int dim>
  Dependence Equation<dim>::dependence_of(const std::vector<const Expression *> &formulas)
  {
    Dependence dependence{false, false};
    for (const Expression *formula : formulas)
    {
      dependence.position = dependence.position || formula->depends_on_position();
      dependence.parameters = dependence.parameters || formula->depends_on_parameters();
    }
    return dependence;
  }

  template class Equation<2>;
  template class Equation<3>;
}

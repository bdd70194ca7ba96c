#include <cutrom/cutfem/registry.h>

#include <cmath>

namespace CutROM
{
  std::map<std::string, internal::Plugin<Equation>> &internal::equation_plugins()
  {
    static std::map<std::string, Plugin<Equation>> plugins;
    return plugins;
  }

  template <int dim>
  Equation<dim>::Equation(const Settings &settings) : penalty_values(settings)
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
    for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
    {
      double weight = coefficient(values.quadrature_point(q)) * values.JxW(q) * h;
      for (unsigned int order = 1; order <= penalty_values.ghost.size(); ++order, weight *= h * h)
        for (unsigned int i = 0; i < n; ++i)
        {
          const double test = penalty_values.ghost[order - 1] * weight *
                              values.jump_in_normal_derivative(order, i, q);
          for (unsigned int c = 0; c < n_components; ++c)
            for (unsigned int j = 0; j < n; ++j)
              matrix(i * n_components + c, j * n_components + c) +=
                  test * values.jump_in_normal_derivative(order, j, q);
        }
    }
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

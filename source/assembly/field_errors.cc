#include <cutrom/assembly/internal/field_errors.h>
#include <cutrom/assembly/internal/shape_evaluation.h>

namespace CutROM::internal
{
  namespace
  {
    double difference_step(const BackgroundMesh &mesh)
    {
      return 1e-4 * mesh.shortest_cell_side();
    }

    /// Calls @p action with the position, the weight and the solution at each point of the domain.
    template <int dim, typename Action>
    void for_each_point(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                        const DenseVector &solution, const Runs &active_cells, const Action &action)
    {
      const BackgroundMesh &mesh = geometry.mesh();
      const Rule whole_cell = cell_rule(mesh, mesh.degree() + 2);
      ShapeTable<dim> table;
      std::vector<FieldValue<dim>> field;
      for_each_site(active_cells,
                    [&](const Site &cell)
                    {
                      const Rule &rule = geometry.status(cell.number) == CellStatus::cut
                                             ? quadrature.on_cell(cell).volume
                                             : whole_cell;
                      place_points(mesh, cell.at, rule, table);
                      for (std::size_t q = 0; q < rule.points.size(); ++q)
                      {
                        evaluate_field(mesh, solution, cell.at, rule.points[q], field);
                        action(table.points[q], rule.weights[q], field);
                      }
                    });
    }

    /// κ h [∂ₙu]² over the parts of the upper faces of a cell that lie in the domain.
    template <int dim>
    double gradient_jumps(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                          const Equation<dim> &equation, const DenseVector &solution,
                          const Site &cell, ShapeTable<dim> &table)
    {
      const BackgroundMesh &mesh = geometry.mesh();
      std::vector<FieldValue<dim>> below;
      std::vector<FieldValue<dim>> above;
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
      {
        const auto other = neighbor(mesh, cell, 2 * d + 1);
        if (!other || !geometry.is_active(other->number))
          continue;
        const Rule &rule = quadrature.on_face(cell, 2 * d + 1);
        place_points(mesh, cell.at, rule, table);
        for (std::size_t q = 0; q < rule.points.size(); ++q)
        {
          Position point = rule.points[q];
          evaluate_field(mesh, solution, cell.at, point, below);
          point[d] = 0;
          evaluate_field(mesh, solution, other->at, point, above);

          // The coefficient may jump on the face; it is the flux that should not.
          dealii::Tensor<1, dim> shift;
          shift[d] = difference_step(mesh);
          const double left = equation.coefficient(table.points[q] - shift);
          const double right = equation.coefficient(table.points[q] + shift);
          const bool jumps = std::abs(left - right) > 1e-2 * left;
          for (std::size_t c = 0; c < below.size(); ++c)
          {
            const double jump =
                left * below[c].gradient[d] - (jumps ? right : left) * above[c].gradient[d];
            sum += mesh.cell_size(d) * jump * jump / std::max(left, right) * rule.weights[q];
          }
        }
      }
      return sum;
    }
  }

  template <int dim>
  void integrate_exact_errors(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                              const Expression &exact, const DenseVector &solution,
                              const Runs &active_cells, FieldErrors &errors)
  {
    const double step = difference_step(geometry.mesh());
    double values = 0;
    double gradients = 0;
    for_each_point(
        geometry, quadrature, solution, active_cells,
        [&](const dealii::Point<dim> &point, const double weight,
            const std::vector<FieldValue<dim>> &field)
        {
          for (unsigned int c = 0; c < field.size(); ++c)
          {
            const auto component = [&](const dealii::Point<dim> &at) { return exact(at, c); };
            values += std::pow(field[c].value - component(point), 2) * weight;
            gradients +=
                (field[c].gradient - numerical_gradient(component, point, step)).norm_square() *
                weight;
          }
        });
    errors.exact_l2 = values;
    errors.exact_h1 = values + gradients;
  }

  template <int dim>
  std::optional<double>
  estimate_discretization_error(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                                const Equation<dim> &equation, const double nitsche_penalty,
                                const DenseVector &solution, const Runs &active_cells)
  {
    const BackgroundMesh &mesh = geometry.mesh();
    double longest_side = 0;
    for (unsigned int d = 0; d < dim; ++d)
      longest_side = std::max(longest_side, mesh.cell_size(d));

    bool has_residuals = true;
    double residuals = 0;
    for_each_point(geometry, quadrature, solution, active_cells,
                   [&](const dealii::Point<dim> &point, const double weight,
                       const std::vector<FieldValue<dim>> &field)
                   {
                     const std::optional<double> residual =
                         equation.cell_residual(point, field, difference_step(mesh));
                     has_residuals = has_residuals && residual;
                     residuals += longest_side * longest_side * residual.value_or(0) /
                                  equation.coefficient(point) * weight;
                   });
    if (!has_residuals)
      return std::nullopt;

    double boundary_values = 0;
    ShapeTable<dim> table;
    std::vector<FieldValue<dim>> field;
    for_each_site(
        active_cells,
        [&](const Site &cell)
        {
          residuals += gradient_jumps(geometry, quadrature, equation, solution, cell, table);
          for_each_boundary_piece(
              geometry, quadrature, cell, table,
              [&](const BoundaryValues<dim> &values, const Rule &rule)
              {
                for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
                {
                  evaluate_field(mesh, solution, cell.at, rule.points[q], field);
                  const BoundaryResidual residual = equation.boundary_residual(values, q, field);
                  const double coefficient = equation.coefficient(values.quadrature_point(q));
                  residuals += values.cell_size() * residual.flux / coefficient * values.JxW(q);
                  boundary_values += coefficient * nitsche_penalty / values.cell_size() *
                                     residual.value * values.JxW(q);
                }
              });
        });

    // With this constant the cell residual alone is asymptotically exact in one dimension.
    const double degree = mesh.degree();
    return residuals / (4 * (4 * degree * degree - 1)) + boundary_values;
  }

  template void integrate_exact_errors(const CutGeometry &, CutQuadrature<2> &, const Expression &,
                                       const DenseVector &, const Runs &, FieldErrors &);
  template void integrate_exact_errors(const CutGeometry &, CutQuadrature<3> &, const Expression &,
                                       const DenseVector &, const Runs &, FieldErrors &);
  template std::optional<double> estimate_discretization_error(const CutGeometry &,
                                                               CutQuadrature<2> &,
                                                               const Equation<2> &, double,
                                                               const DenseVector &, const Runs &);
  template std::optional<double> estimate_discretization_error(const CutGeometry &,
                                                               CutQuadrature<3> &,
                                                               const Equation<3> &, double,
                                                               const DenseVector &, const Runs &);
}

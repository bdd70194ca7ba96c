#pragma once

#include <cutrom/cutfem/values.h>
#include <cutrom/geometry/internal/cut_quadrature.h>

// Tensor-product shape functions, without the general machinery of dealii::FEValues.
namespace CutROM::internal
{
  /// Fills all of @p table that is the same for every cell.
  template <int dim>
  void evaluate_shapes(const BackgroundMesh &mesh, const Rule &rule, ShapeTable<dim> &table);

  /// Likewise for the two cells at a face, of which @p rule is on the lower one's upper face.
  template <int dim>
  void evaluate_jumps(const BackgroundMesh &mesh, unsigned int direction, const Rule &rule,
                      ShapeTable<dim> &table);

  /// Moves the table's points to @p cell.
  template <int dim>
  void place_points(const BackgroundMesh &mesh, const Indices &cell, const Rule &rule,
                    ShapeTable<dim> &table);

  /// Evaluates each component of a vector on the lattice, at a point in a cell's coordinates.
  template <int dim>
  void evaluate_field(const BackgroundMesh &mesh, const DenseVector &vector, const Indices &cell,
                      const Position &unit_point, std::vector<FieldValue<dim>> &field);

  /// The h of Nitsche's penalty.
  inline double boundary_cell_size(const BackgroundMesh &mesh, const Boundary boundary)
  {
    return boundary == Boundary::interface ? mesh.shortest_cell_side()
                                           : mesh.cell_size(static_cast<unsigned int>(boundary) /
                                                            2);
  }

  /// Calls @p action with the BoundaryValues and the Rule of each piece of boundary in an active
  /// cell.
  template <int dim, typename Action>
  void for_each_boundary_piece(const CutGeometry &geometry, CutQuadrature<dim> &quadrature,
                               const Site &cell, ShapeTable<dim> &table, const Action &action)
  {
    const BackgroundMesh &mesh = geometry.mesh();
    const auto visit = [&](const Rule &rule, const Boundary boundary)
    {
      if (rule.empty())
        return;
      evaluate_shapes(mesh, rule, table);
      place_points(mesh, cell.at, rule, table);
      action(BoundaryValues<dim>(table, boundary, boundary_cell_size(mesh, boundary)), rule);
    };
    if (geometry.status(cell.number) == CellStatus::cut)
      visit(quadrature.on_cell(cell).interface, Boundary::interface);
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (!neighbor(mesh, cell, face))
        visit(quadrature.on_face(cell, face), static_cast<Boundary>(face));
  }

  /// By central differences.
  template <int dim, typename Function>
  dealii::Tensor<1, dim> numerical_gradient(const Function &function,
                                            const dealii::Point<dim> &point, const double step)
  {
    dealii::Tensor<1, dim> gradient;
    for (unsigned int d = 0; d < dim; ++d)
    {
      dealii::Point<dim> above = point;
      dealii::Point<dim> below = point;
      above[d] += step;
      below[d] -= step;
      gradient[d] = (function(above) - function(below)) / (above[d] - below[d]);
    }
    return gradient;
  }
}

#pragma once

#include <cutrom/assembly/internal/data_jumps.h>
#include <cutrom/assembly/internal/shape_evaluation.h>
#include <cutrom/cutfem/equation.h>

namespace CutROM::internal
{
  /// An equation on a shape, with the rules that integrate its terms.
  template <int dim>
  class Integration
  {
  public:
    Integration(const CutGeometry &shape, const Equation<dim> &weak_form)
        : geometry(shape), mesh(shape.mesh()), equation(weak_form), quadrature(shape),
          jumps(shape, weak_form.formulas())
    {
    }

    /// Call when the shape has changed.
    void forget()
    {
      quadrature.forget();
      interface_in_table.reset();
    }

    /// Calls @p action with the Boundary, the CellPart and the Rule of each piece of boundary in an
    /// active cell.
    template <typename Action>
    void for_each_boundary_piece(const Site &cell, const Action &action)
    {
      const auto visit = [&](const Boundary boundary, const CellPart &part, const Rule &rule)
      {
        if (!rule.empty())
          action(boundary, part, rule);
      };
      if (geometry.status(cell.number) == CellStatus::cut)
        visit(Boundary::interface, {CellPart::Kind::interface}, quadrature.on_cell(cell).interface);
      for (unsigned int face = 0; face < 2 * dim; ++face)
        if (!neighbor(mesh, cell, face))
          visit(static_cast<Boundary>(face), {CellPart::Kind::in_domain, face},
                quadrature.on_face(cell, face));
    }

    /// Valid until the next call. A @p penalty_factor above 1 shrinks the h of Nitsche's penalty.
    BoundaryValues<dim> boundary_values(const Site &cell, const Boundary boundary, const Rule &rule,
                                        const double penalty_factor = 1)
    {
      const double h =
          boundary == Boundary::interface ? mesh.shortest_cell_side()
                                          : mesh.cell_size(static_cast<unsigned int>(boundary) / 2);
      const bool is_plain_interface =
          boundary == Boundary::interface && &rule == &quadrature.on_cell(cell).interface;
      if (!is_plain_interface || interface_in_table != cell.number)
        shapes_on(cell, rule);
      if (is_plain_interface)
        interface_in_table = cell.number;
      return {table, boundary, h / penalty_factor};
    }

    /// Valid until the next call.
    const ShapeTable<dim> &shapes_on(const Site &cell, const Rule &rule)
    {
      interface_in_table.reset();
      evaluate_shapes(mesh, rule, table);
      place_points(mesh, cell.at, rule, table);
      return table;
    }

    dealii::Point<dim> point_in(const Site &cell, const Position &unit_point) const
    {
      const Position position = position_in_cell(mesh, cell.at, unit_point);
      dealii::Point<dim> point;
      for (unsigned int d = 0; d < dim; ++d)
        point[d] = position[d];
      return point;
    }

    const CutGeometry &geometry;
    const BackgroundMesh &mesh;
    const Equation<dim> &equation;
    CutQuadrature<dim> quadrature;
    DataJumps jumps;

  private:
    ShapeTable<dim> table;

    /// The cell on whose interface the table has been evaluated. Several terms need that in turn.
    std::optional<Index> interface_in_table;
  };
}

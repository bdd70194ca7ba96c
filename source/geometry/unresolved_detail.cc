#include <cutrom/geometry/internal/cut_geometry.h>

namespace CutROM::internal
{
  namespace
  {
    /// The level set itself has the other sign than the uncut cell, midway between the nodes.
    bool hides_detail(const CutGeometry &geometry, const Site &cell)
    {
      const BackgroundMesh &mesh = geometry.mesh();
      const double middle = mesh.degree() == 2 ? 0.25 : 0.5;
      const double value =
          geometry.level_set().value(position_in_cell(mesh, cell.at, {middle, middle, middle}));
      return geometry.is_active(cell.number) ? value > 0 : value < 0;
    }

    /// No whole cell of one of the two sides lies near the cut cell.
    bool is_thin(const CutGeometry &geometry, const Site &cell)
    {
      bool sees_inside = false;
      bool sees_outside = false;
      for (Index distance = 1; distance <= 2 && !(sees_inside && sees_outside); ++distance)
        for_each_cell_near(geometry.mesh(), cell.at, distance,
                           [&](const Site &other)
                           {
                             const CellStatus status = geometry.status(other.number);
                             sees_inside = sees_inside || status == CellStatus::inside;
                             sees_outside = sees_outside || status == CellStatus::outside ||
                                            touches_box(geometry.mesh(), other.at);
                           });
      return !(sees_inside && sees_outside);
    }
  }

  std::optional<Position> find_unresolved_detail(const CutGeometry &geometry)
  {
    const BackgroundMesh &mesh = geometry.mesh();
    std::optional<Position> found;
    for_each_in_box({}, mesh.cells_per_direction(),
                    [&](const Indices &at)
                    {
                      const Site cell{mesh.cell_number(at), at};
                      if (!found && (geometry.status(cell.number) == CellStatus::cut
                                         ? is_thin(geometry, cell)
                                         : hides_detail(geometry, cell)))
                        found = position_in_cell(mesh, at, {0.5, 0.5, 0.5});
                    });
    return found;
  }
}

#include <cutrom/geometry/internal/output_points.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    const std::string key = "Outputs/Points";

    /// In cells: a point this close to a face or to the interface lies on it.
    constexpr double closeness = 1e-9;
  }

  void OutputPoints::declare(Schema &schema)
  {
    schema.declare_points(
        key, "Points of the box where the solution is reported, as point_1, point_2 and so on.");
  }

  OutputPoints::OutputPoints(const Settings &settings, const BackgroundMesh &mesh)
  {
    for (const std::vector<double> &point : settings.points(key, mesh.dimension()))
    {
      Position in_cells{};
      Indices lower{};
      Indices upper{1, 1, 1};
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
      {
        const Index count = mesh.cells_per_direction()[d];
        in_cells[d] = (point[d] - mesh.node_coordinates(d).front()) / mesh.cell_size(d);
        if (in_cells[d] < -closeness || in_cells[d] >= count + closeness)
          settings.fail(key, "point " + std::to_string(size() + 1) +
                                 " lies outside the box. Move or remove it.");
        lower[d] = std::max<Index>(std::floor(in_cells[d] - closeness), 0);
        upper[d] = std::min<Index>(std::floor(in_cells[d] + closeness) + 1, count);
      }

      std::vector<Location> &cells = candidates.emplace_back();
      for_each_in_box(
          lower, upper,
          [&](const Indices &cell)
          {
            cells.push_back(
                {cell, {in_cells[0] - cell[0], in_cells[1] - cell[1], in_cells[2] - cell[2]}});
          });
    }
  }

  OutputPoints::Location OutputPoints::locate(const Index point, const CutGeometry &geometry) const
  {
    const BackgroundMesh &mesh = geometry.mesh();
    const Index degree = mesh.degree();
    for (Location location : candidates[point])
    {
      const Indices first = mesh.first_node(location.cell);
      CellPolynomial::Coefficients nodal;
      unsigned int count = 0;
      double least = 0;
      for_each_in_box(first,
                      {first[0] + degree + 1, first[1] + degree + 1,
                       mesh.dimension() == 3 ? first[2] + degree + 1 : 1},
                      [&](const Indices &node)
                      {
                        nodal[count] = std::clamp(
                            geometry.level_set().value(mesh.node_position(node)), -1e300, 1e300);
                        least = std::min(least, nodal[count++]);
                      });

      double largest = 0;
      for (unsigned int i = 0; i < count; ++i)
        largest = std::max(largest, std::abs(nodal[i]));
      const double zero = closeness * largest;
      const double value = interpolate(LagrangeBasis::of_degree(degree), mesh.dimension(),
                                       nodal.data(), location.unit_point);
      location.is_inside = value <= zero && std::min(value, least) < -zero;
      if (location.is_inside)
        return location;
    }
    return candidates[point].front();
  }
}

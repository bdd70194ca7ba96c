#pragma once

#include <cutrom/geometry/internal/shape_features.h>
#include <cutrom/methods/transport/internal/shape_map.h>

namespace CutROM::internal
{
  /// How well a map takes the reference shape to another. Misfits are in cells.
  struct MapQuality
  {
    /// Of the mapped reference interface from the other one.
    double mean_misfit = 0;

    /// Also the other way round, which finds parts that the reference shape lacks.
    double largest_misfit = 0;

    /// Of det ∇Φ on the reference shape.
    double least_determinant = 1;

    /// The two shapes differ in their numbers of parts or of holes.
    bool changes_topology = false;
  };

  class MapCheck
  {
  public:
    MapCheck(const Settings &settings, const ParameterPoint &reference);

    MapQuality measure(Deformation &map, const ParameterPoint &point);

  private:
    MaterialGeometry reference_shape;
    MaterialGeometry shape;
    std::vector<InterfacePoint> interface;
    std::vector<Position> interior;
    std::vector<PartCounts> parts;
  };

  /// About @p most of the nodes in a classified shape, spread evenly.
  std::vector<Position> interior_points(const CutGeometry &geometry, Index most);

  /// The one whose image is nearest to @p target. There must be some.
  const MappedPoint &nearest_image(const std::vector<MappedPoint> &mapped, const Position &target);
}

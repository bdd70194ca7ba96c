#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>

// Where a classified shape on the mesh is not the shape that the level set describes.
namespace CutROM::internal
{
  /// A hole, an island or a slit between the nodes, or a part about as thin as a cell. An exact
  /// shape can lose only a slit that has no width.
  std::optional<Position> find_unresolved_detail(const CutGeometry &geometry);

  /// A gap so narrow that the two sides share a shape function, and so are coupled.
  std::optional<Position> find_bridged_gap(const CutGeometry &geometry);
}

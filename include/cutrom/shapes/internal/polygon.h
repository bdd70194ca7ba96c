#pragma once

#include <cutrom/shapes/internal/facet_tree.h>

namespace CutROM::internal
{
  /**
   * Adds triangles that cover the polygon of three or more @p corners. It may be concave, and may
   * reach a hole along an edge that it runs both ways. Each of its edges is one of a triangle, so
   * a closed surface stays closed.
   *
   * False if it crosses itself, seen along its normal. The triangles then have the same rim, but
   * overlap.
   */
  bool add_polygon(const std::vector<Place<3>> &corners, Facets<3> &triangles);
}

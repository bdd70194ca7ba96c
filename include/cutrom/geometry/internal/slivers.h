#pragma once

#include <cutrom/geometry/internal/material_geometry.h>

namespace CutROM::internal
{
  /**
   * A place where two level sets of a classified shape run so close together that the difference
   * of their interpolation errors decides what lies between them. Two formulas for one curve leave
   * such a sliver, of a material that should not be there.
   */
  std::optional<Position> find_sliver(const MaterialGeometry &shape);
}

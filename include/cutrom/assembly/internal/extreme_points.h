#pragma once

#include <cutrom/geometry/internal/subdomain.h>

namespace CutROM::internal
{
  /**
   * The points of a part of a cell at which a field is likely to be extreme, and which no Gauss
   * rule has: the nodes, and where the level sets cross the lines between them. @p boundary_values
   * are those of the domain's level set at the lattice's nodes.
   */
  std::vector<Position> extreme_points(const Subdomain &subdomain, const Subdomain &domain,
                                       const DenseVector &boundary_values, const Site &cell,
                                       const CellPart &part);
}

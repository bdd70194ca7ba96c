#pragma once

#include <cutrom/shapes/internal/facet_tree.h>

namespace CutROM::internal
{
  /// The boundary of a solid, in its connected parts.
  template <int dim>
  struct Shells
  {
    std::vector<Facets<dim>> closed;

    /// Those that have an edge without a partner, and the middle of the longest such edge.
    std::vector<Facets<dim>> cracked = {};
    Place<dim> crack = Place<dim>::Zero();
  };

  /// Joins equal corners, and drops triangles that repeat, have no three corners, or part two
  /// solids.
  Shells<3> find_shells(const Facets<3> &facets);
}

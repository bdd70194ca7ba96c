#pragma once

#include <cutrom/geometry/internal/piecewise_integration.h>

namespace CutROM::internal
{
  /// What of a cell is integrated over.
  struct CellPart
  {
    enum class Kind
    {
      whole, ///< As if there were no shape.
      in_domain,
      interface
    };

    Kind kind;

    /// One of its faces, in place of the cell.
    std::optional<unsigned int> face = {};

    /// In the cell's coordinates.
    Box box(unsigned int dimension) const;
  };

  /// A rule on @p part whose pieces end at the zeros of @p switches, in the cell's coordinates.
  Rule piecewise_rule(const CutGeometry &geometry, const Site &cell, const CellPart &part,
                      std::vector<ScalarFunction> switches);
}

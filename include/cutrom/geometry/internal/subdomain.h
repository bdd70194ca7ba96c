#pragma once

#include <cutrom/geometry/internal/active_mesh.h>
#include <cutrom/geometry/internal/rule.h>

namespace CutROM::internal
{
  /// The domain, or the part of it that one material fills: its cells, and the rules on them.
  class Subdomain
  {
  public:
    virtual ~Subdomain() = default;

    virtual const ActiveMesh &cells() const = 0;

    /// For a cut cell, until the shape changes. The interface is that of the domain alone.
    virtual const CutCellRules &on_cell(const Site &cell) = 0;

    /// Its part of a face of an active cell. Valid until the next call.
    virtual const Rule &on_face(const Site &cell, unsigned int face) = 0;

    /// A rule whose pieces end at the zeros of @p switches, in the cell's coordinates.
    virtual Rule piecewise(const Site &cell, const CellPart &part,
                           std::vector<ScalarFunction> switches) const = 0;

    /// Whether it holds a point in the coordinates of an active cell, up to round-off.
    virtual bool holds(const Site &cell, const Position &point) const = 0;

    /// The level sets that change their sign in an active cell, in its coordinates.
    virtual std::vector<ScalarFunction> cutting_level_sets(const Site &cell) const = 0;
  };
}

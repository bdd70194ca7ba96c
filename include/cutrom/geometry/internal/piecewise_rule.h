#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>
#include <cutrom/geometry/internal/piecewise_integration.h>

namespace CutROM::internal
{
  /// A rule on @p part whose pieces end at the zeros of @p switches, in the cell's coordinates.
  Rule piecewise_rule(const CutGeometry &geometry, const Site &cell, const CellPart &part,
                      std::vector<ScalarFunction> switches);

  /// Likewise on a cell or a face, as if there were no shape.
  Rule piecewise_uncut_rule(const BackgroundMesh &mesh, const CellPart &part,
                            const std::vector<ScalarFunction> &switches);

  /// Likewise on the zeros of any @p polynomial. The normals point to its positive side.
  Rule piecewise_surface_rule(const BackgroundMesh &mesh, const CellPolynomial &polynomial,
                              const std::vector<ScalarFunction> &switches);
}

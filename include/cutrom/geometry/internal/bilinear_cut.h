#pragma once

#include <cutrom/geometry/internal/cut_quadrature.h>

namespace CutROM::internal
{
  /**
   * Adds the rules that NonMatching::QuadratureGenerator gives for a bilinear level set that is
   * clearly monotone in x or y. Its roots have a closed form, so none is searched for. Returns
   * false, with nothing added, for any other. The rules are on the unit cell, with unit normals.
   */
  bool add_bilinear_cut(const CellPolynomial &polynomial, const std::vector<GaussPoint> &gauss,
                        CutCellRules &rules);
}

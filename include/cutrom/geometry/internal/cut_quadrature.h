#pragma once

#include <cutrom/geometry/internal/interpolated_subdomain.h>

#include <memory>

namespace CutROM::internal
{
  /// The domain's rules on cut cells and faces, from NonMatching::QuadratureGenerator on the unit
  /// cell.
  class CutQuadrature : public InterpolatedSubdomain
  {
  public:
    using InterpolatedSubdomain::InterpolatedSubdomain;

    /// @p geometry must outlive the result.
    static std::unique_ptr<CutQuadrature> create(const CutGeometry &geometry);

    /// For any polynomial that changes its sign in the cell.
    virtual CutCellRules on_negative_side(const CellPolynomial &polynomial) = 0;
  };

}

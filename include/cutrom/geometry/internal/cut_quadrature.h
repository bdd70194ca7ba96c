#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>
#include <cutrom/geometry/internal/subdomain.h>

#include <memory>

namespace CutROM::internal
{
  /// The domain's rules on cut cells and faces, from NonMatching::QuadratureGenerator on the unit
  /// cell.
  class CutQuadrature : public Subdomain
  {
  public:
    /// @p geometry must outlive the result.
    static std::unique_ptr<CutQuadrature> create(const CutGeometry &geometry);

    /// Call when the shape has changed. The memory is reused.
    virtual void forget() = 0;

    /// For any polynomial that changes its sign in the cell.
    virtual CutCellRules on_negative_side(const CellPolynomial &polynomial) = 0;
  };
}

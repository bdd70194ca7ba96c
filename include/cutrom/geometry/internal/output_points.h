#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>

namespace CutROM::internal
{
  /// Finds `Outputs/Points` on the mesh and in the shape, at a cost independent of the mesh.
  class OutputPoints
  {
  public:
    struct Location
    {
      Indices cell;
      Position unit_point;
      bool is_inside = false; ///< The boundary counts as inside.
    };

    static void declare(Schema &schema);

    OutputPoints(const Settings &settings, const BackgroundMesh &mesh);

    Index size() const { return candidates.size(); }

    /// Of the cells that hold the point, it prefers an active one.
    Location locate(Index point, const CutGeometry &geometry) const;

  private:
    std::vector<std::vector<Location>> candidates;
  };
}

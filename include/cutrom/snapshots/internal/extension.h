#pragma once

#include <cutrom/lattice/internal/lattice.h>
#include <cutrom/snapshots/internal/sweep.h>

namespace CutROM::internal
{
  enum class Extension
  {
    smooth,
    zero,
    smooth_about_zero ///< That of format version 1, which leaves zeros beyond the region.
  };

  /**
   * Keeps the values at the nodes of the @p active_cells. With Extension::smooth, those at the
   * other nodes of the @p region, a mask over the cells, minimise the sum of squared second
   * differences, and those beyond it are the mean.
   */
  DenseVector extend(const BackgroundMesh &mesh, Extension extension, const Mask &region,
                     const Runs &active_cells, DenseVector snapshot);

  class Assembler;

  /// Likewise for each column, and each material of the assembler's classified shape, over the
  /// cells that it reaches.
  DenseMatrix extend(Assembler &assembler, Extension extension, const Sweep &sweep,
                     DenseMatrix snapshots);
}

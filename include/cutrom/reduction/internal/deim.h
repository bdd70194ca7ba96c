#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/base/linear_algebra.h>

#include <vector>

namespace CutROM::internal
{
  enum class DeimSelection
  {
    greedy,
    qdeim
  };

  struct DeimRows
  {
    /// Global row numbers, where each rank's rows follow those of the ranks before it.
    std::vector<Index> rows;

    /// Maps a vector's values at `rows` to its coefficients in the basis, by least squares.
    DenseMatrix coefficients_from_values;
  };

  /**
   * Picks a row for each column of @p basis, whose rows are spread over @p ranks, and then up to
   * @p extra_rows more that steady the fit. Ties go to the lowest row, so that the choice does not
   * depend on the ranks. The basis may have no column, and need not be orthonormal; dependent
   * columns are a ComputationError.
   */
  DeimRows select_deim_rows(const DenseMatrix &basis, DeimSelection selection, Index extra_rows,
                            const Communicator &ranks);
}

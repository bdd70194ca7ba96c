#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/base/linear_algebra.h>

// Tall matrices whose rows are spread over the ranks, in consecutive blocks of nearly equal size.
namespace CutROM::internal
{
  /// The ranks take turns to make whole columns. Each returns its own rows of all of them.
  DenseMatrix make_row_blocks(const Communicator &ranks, Index n_rows, Index n_columns,
                              const std::function<DenseVector(Index column)> &make_column);

  /// Likewise for groups of columns that are made together, of these @p widths.
  DenseMatrix make_row_blocks(const Communicator &ranks, Index n_rows,
                              const std::vector<Index> &widths,
                              const std::function<DenseMatrix(Index group)> &make_group);

  /// The first row of this rank.
  Index first_own_row(const Communicator &ranks, Index n_rows);

  /// One whole column, on every rank.
  DenseVector gather_column(const Communicator &ranks, Index n_rows, const DenseMatrix &own_rows,
                            Index column);
}

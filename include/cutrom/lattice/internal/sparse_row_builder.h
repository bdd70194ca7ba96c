#pragma once

#include <cutrom/base/exceptions.h>
#include <cutrom/lattice/internal/block_sum.h>

#include <algorithm>
#include <limits>

namespace CutROM::internal
{
  /// Sums entries of one sparse vector, at a cost that follows their number.
  class SparseAccumulator
  {
  public:
    explicit SparseAccumulator(const Index size) : values(size), is_used(size), used(size + 1) {}

    void add(const int index, const double value)
    {
      // Free of branches, which would be mispredicted.
      used[n_used] = index;
      n_used += 1 - is_used[index];
      is_used[index] = 1;
      values[index] += value;
    }

    void sort() { std::sort(used.begin(), used.begin() + n_used); }

    /// Passes each index and its sum to @p action, and starts afresh.
    template <typename Action>
    void drain(const Action &action)
    {
      for (std::size_t k = 0; k < n_used; ++k)
      {
        const int index = used[k];
        action(index, values[index]);
        values[index] = 0;
        is_used[index] = 0;
      }
      n_used = 0;
    }

  private:
    std::vector<double> values;
    std::vector<int> is_used;
    std::vector<int> used;
    std::size_t n_used = 0;
  };

  /// Makes a sparse matrix row by row, several times faster than from triplets.
  class SparseRowBuilder
  {
  public:
    SparseRowBuilder(const Index n_rows, const Index n_columns, const std::size_t expected_entries)
        : row(n_columns), result(n_rows, n_columns)
    {
      result.reserve(std::min(expected_entries, most_entries));
    }

    void add(const int column, const double value) { row.add(column, value); }

    void finish_row()
    {
      if (std::size_t(result.data().size()) > most_entries)
        throw ComputationError(
            "A matrix has more than 2e9 entries on one rank. Raise Parallel/Ranks per solve.");
      result.startVec(n_finished);
      row.sort();
      row.drain([&](const int column, const double value)
                { result.insertBack(n_finished, column) = value; });
      ++n_finished;
    }

    /// Call once, after the last row.
    CsrMatrix matrix()
    {
      result.finalize();
      CsrMatrix finished;
      finished.swap(result);
      return finished;
    }

  private:
    static constexpr std::size_t most_entries = 2'000'000'000;

    SparseAccumulator row;
    CsrMatrix result;
    Index n_finished = 0;
  };
}

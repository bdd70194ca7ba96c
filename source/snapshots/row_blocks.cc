#include <cutrom/base/exceptions.h>
#include <cutrom/snapshots/internal/row_blocks.h>

#include <limits>

namespace CutROM::internal
{
  namespace
  {
    struct Split
    {
      Split(const Index n_rows, const int n_ranks)
      {
        if (n_rows > std::numeric_limits<int>::max())
          throw ComputationError(
              "A vector has more than 2.1e9 entries, which MPI cannot send. Use fewer cells.");
        for (int rank = 0; rank < n_ranks; ++rank)
        {
          starts.push_back(n_rows * rank / n_ranks);
          counts.push_back(n_rows * (rank + 1) / n_ranks - starts.back());
        }
      }

      std::vector<int> starts;
      std::vector<int> counts;
    };
  }

  DenseMatrix make_row_blocks(const Communicator &ranks, const Index n_rows, const Index n_columns,
                              const std::function<DenseVector(Index column)> &make_column)
  {
    const Split split(n_rows, ranks.size());
    const int n_own = split.counts[ranks.rank()];
    DenseMatrix own_rows(n_own, n_columns);
    const std::vector<int> nothing(ranks.size());
    for (Index first = 0; first < n_columns; first += ranks.size())
    {
      const bool has_column = first + ranks.rank() < n_columns;
      DenseVector column;
      ranks.together(
          [&]
          {
            if (has_column)
              column = make_column(first + ranks.rank());
          });
      if (ranks.size() == 1)
      {
        own_rows.col(first) = column;
        continue;
      }

      std::vector<int> counts = nothing;
      std::vector<int> starts = nothing;
      for (int rank = 0; rank < ranks.size() && first + rank < n_columns; ++rank)
      {
        counts[rank] = n_own;
        starts[rank] = rank * n_own;
      }
      MPI_Alltoallv(column.data(), (has_column ? split.counts : nothing).data(),
                    split.starts.data(), MPI_DOUBLE, own_rows.data() + first * n_own, counts.data(),
                    starts.data(), MPI_DOUBLE, ranks.handle());
    }
    return own_rows;
  }

  Index first_own_row(const Communicator &ranks, const Index n_rows)
  {
    return Split(n_rows, ranks.size()).starts[ranks.rank()];
  }

  DenseVector gather_column(const Communicator &ranks, const Index n_rows,
                            const DenseMatrix &own_rows, const Index column)
  {
    if (ranks.size() == 1)
      return own_rows.col(column);
    const Split split(n_rows, ranks.size());
    DenseVector whole(n_rows);
    MPI_Allgatherv(own_rows.data() + column * own_rows.rows(), own_rows.rows(), MPI_DOUBLE,
                   whole.data(), split.counts.data(), split.starts.data(), MPI_DOUBLE,
                   ranks.handle());
    return whole;
  }
}

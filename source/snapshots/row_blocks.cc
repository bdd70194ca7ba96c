#include <cutrom/base/exceptions.h>
#include <cutrom/snapshots/internal/row_blocks.h>

#include <algorithm>
#include <limits>
#include <numeric>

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
    return make_row_blocks(ranks, n_rows, std::vector<Index>(n_columns, 1),
                           [&](const Index column) -> DenseMatrix { return make_column(column); });
  }

  DenseMatrix make_row_blocks(const Communicator &ranks, const Index n_rows,
                              const std::vector<Index> &widths,
                              const std::function<DenseMatrix(Index group)> &make_group)
  {
    const Split split(n_rows, ranks.size());
    const int n_own = split.counts[ranks.rank()];
    DenseMatrix own_rows(n_own, std::accumulate(widths.begin(), widths.end(), Index(0)));
    const std::vector<int> nothing(ranks.size());
    DenseMatrix received(n_own, ranks.size());
    Index n_done = 0;
    for (std::size_t first = 0; first < widths.size(); first += ranks.size())
    {
      std::vector<Index> round(widths.begin() + Index(first),
                               widths.begin() +
                                   Index(std::min(first + ranks.size(), widths.size())));
      round.resize(ranks.size());
      DenseMatrix group;
      ranks.together(
          [&]
          {
            if (round[ranks.rank()] > 0)
              group = make_group(Index(first) + ranks.rank());
          });

      // Each rank sends the same column of its group at a time.
      for (Index j = 0; j < *std::max_element(round.begin(), round.end()); ++j)
      {
        std::vector<int> counts = nothing;
        std::vector<int> starts = nothing;
        for (int rank = 0; rank < ranks.size(); ++rank)
        {
          counts[rank] = j < round[rank] ? n_own : 0;
          starts[rank] = rank * n_own;
        }
        const bool sends = j < round[ranks.rank()];
        if (ranks.size() == 1)
          received = group.col(j);
        else
          MPI_Alltoallv(sends ? group.col(j).data() : nullptr,
                        (sends ? split.counts : nothing).data(), split.starts.data(), MPI_DOUBLE,
                        received.data(), counts.data(), starts.data(), MPI_DOUBLE, ranks.handle());
        for (Index rank = 0, column = n_done + j; rank < ranks.size(); column += round[rank++])
          if (j < round[rank])
            own_rows.col(column) = received.col(rank);
      }
      n_done = std::accumulate(round.begin(), round.end(), n_done);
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

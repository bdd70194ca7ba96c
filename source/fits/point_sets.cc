#include <cutrom/fits/internal/kernel.h>
#include <cutrom/fits/internal/point_sets.h>

#include <algorithm>
#include <limits>

namespace CutROM::internal
{
  std::vector<Index> farthest_rows(const DenseMatrix &taken, const DenseMatrix &candidates,
                                   const Index count, const DenseVector &weights)
  {
    DenseVector nearest =
        DenseVector::Constant(candidates.rows(), std::numeric_limits<double>::max());
    DenseVector squares(candidates.rows());
    const DenseVector ones = DenseVector::Ones(candidates.cols());
    const auto take = [&](const DenseVector &point)
    {
      measure_squares(candidates, point.data(), ones.data(), squares.data());
      if (weights.size() > 0)
        squares.array() *= weights.array();
      nearest = nearest.cwiseMin(squares);
    };
    for (Index i = 0; i < taken.rows(); ++i)
      take(taken.row(i));

    std::vector<Index> picks;
    for (Index farthest = 0; Index(picks.size()) < std::min(count, candidates.rows()) &&
                             nearest.maxCoeff(&farthest) > 0;)
    {
      picks.push_back(farthest);
      take(candidates.row(farthest));
    }
    return picks;
  }

  std::vector<Index> spread_rows(const DenseMatrix &points, const Index most)
  {
    std::vector<Index> rows = farthest_rows({}, points, most);
    std::sort(rows.begin(), rows.end());
    return rows;
  }
}

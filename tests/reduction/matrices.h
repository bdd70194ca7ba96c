#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/base/linear_algebra.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace CutROM
{
  /// Uniform in [-1, 1), and the same on every platform.
  inline DenseMatrix random_matrix(const Index rows, const Index columns, const unsigned seed)
  {
    std::mt19937 random(seed);
    DenseMatrix matrix(rows, columns);
    for (Index i = 0; i < matrix.size(); ++i)
      matrix(i) = std::ldexp(static_cast<double>(random()), -31) - 1;
    return matrix;
  }

  /// Keeps Eigen's product kernels, which are slow to compile, out of the tests.
  inline DenseMatrix times(const DenseMatrix &left, const DenseMatrix &right)
  {
    return left.lazyProduct(right);
  }

  /// The first @p columns vectors of the discrete sine transform, which are orthonormal.
  inline DenseMatrix sines(const Index rows, const Index columns)
  {
    const auto intervals = static_cast<double>(rows + 1);
    DenseMatrix matrix(rows, columns);
    for (Index j = 0; j < columns; ++j)
      for (Index i = 0; i < rows; ++i)
        matrix(i, j) = std::sqrt(2 / intervals) *
                       std::sin(M_PI * static_cast<double>((i + 1) * (j + 1)) / intervals);
    return matrix;
  }

  /// The largest difference of two entries. NaN if there is one, and infinite if the shapes differ.
  inline double distance(const DenseMatrix &a, const DenseMatrix &b)
  {
    if (a.rows() != b.rows() || a.cols() != b.cols())
      return INFINITY;
    return a.size() == 0 ? 0 : (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  }

  /// This rank's rows of @p matrix. Of three or more ranks, the root gets none.
  inline DenseMatrix own_rows(const DenseMatrix &matrix, const Communicator &ranks)
  {
    const int idle = ranks.size() > 2 ? 1 : 0;
    const auto start = [&](const int rank)
    { return matrix.rows() * std::max(rank - idle, 0) / (ranks.size() - idle); };
    return matrix.middleRows(start(ranks.rank()), start(ranks.rank() + 1) - start(ranks.rank()));
  }
}

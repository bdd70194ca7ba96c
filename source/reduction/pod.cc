#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/reduction/internal/pod.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace CutROM::internal
{
  namespace
  {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();

    /// The inner product of columns whose rows are spread over ranks.
    struct Space
    {
      /// The lower triangle of the inner products of the columns of @p scale times @p vectors.
      DenseMatrix gram(const DenseMatrix &vectors, const double scale = 1) const
      {
        DenseMatrix products = own_share(vectors, scale);
        ranks.sum(products.data(), products.size());
        return products;
      }

      static DenseMatrix own_share(const DenseMatrix &vectors, const double scale)
      {
        DenseMatrix products = DenseMatrix::Zero(vectors.cols(), vectors.cols());
        const auto add = [&](const Eigen::Ref<const DenseMatrix> &rows)
        { products.selfadjointView<Eigen::Lower>().rankUpdate(rows.transpose()); };
        // BLAS is a tenth faster on panels that stay in cache.
        constexpr Index panel = 1024;
        for (Index first = 0; first < vectors.rows() && vectors.cols() > 0; first += panel)
        {
          const auto rows = vectors.middleRows(first, std::min(panel, vectors.rows() - first));
          if (scale == 1)
            add(rows);
          else
            add(scale * rows);
        }
        return products;
      }

      const Communicator &ranks;
    };

    /// The correlation matrix of the snapshots times `scale`, a power of two.
    struct Correlation
    {
      DenseMatrix matrix;
      double scale = 1;
    };

    Correlation correlate(const DenseMatrix &snapshots, const Space &space)
    {
      // Most data need no scaling, and the result tells which do.
      Correlation correlation{space.gram(snapshots), 1};
      const double trace = correlation.matrix.trace();
      if (trace > 1e-200 && trace < 1e200)
        return correlation;

      const double largest =
          space.ranks.maximum(snapshots.size() > 0 ? snapshots.cwiseAbs().maxCoeff() : 0);
      if (std::isnormal(largest))
      {
        correlation.scale = std::ldexp(1, -std::ilogb(largest));
        correlation.matrix = space.gram(snapshots, correlation.scale);
      }
      if (!correlation.matrix.allFinite())
        throw ComputationError("A snapshot has a value that is not finite.");
      return correlation;
    }

    /// Descending, and the same on every rank.
    Eigenpairs shared_eigenpairs(const DenseMatrix &matrix, const Communicator &ranks)
    {
      Eigenpairs pairs{DenseVector(matrix.rows()), DenseMatrix(matrix.rows(), matrix.rows())};
      ranks.on_root(
          [&]
          {
            pairs = symmetric_eigenpairs(matrix);
            pairs.values.reverseInPlace();
            pairs.vectors.rowwise().reverseInPlace();
            // The first large entry sets the sign. With the very largest, round-off would choose
            // between the equal entries of a symmetric sampling.
            for (auto vector : pairs.vectors.colwise())
            {
              const double large = 0.9 * vector.cwiseAbs().maxCoeff();
              if (*std::find_if(vector.begin(), vector.end(),
                                [&](const double entry) { return std::abs(entry) >= large; }) < 0)
                vector = -vector;
            }
          });
      ranks.broadcast(pairs.values.data(), pairs.values.size(), 0);
      ranks.broadcast(pairs.vectors.data(), pairs.vectors.size(), 0);
      return pairs;
    }

    /// Modes whose norm is 1 as far as the eigenvalues are right.
    DenseMatrix raw_modes(const DenseMatrix &snapshots, const double scale, const Eigenpairs &pairs,
                          const Index first, const Index count)
    {
      const DenseVector factors = scale / pairs.values.segment(first, count).array().sqrt();
      const DenseMatrix weights = pairs.vectors.middleCols(first, count) * factors.asDiagonal();
      return snapshots * weights;
    }

    /**
     * Counts the eigenvalues above round-off. A threshold that is safe for any data would drop
     * good modes, so a low one is used, and the modes just above it are tried: one that comes from
     * round-off does not have the norm that its eigenvalue claims.
     */
    Index numerical_rank(const DenseMatrix &snapshots, const double scale, const Eigenpairs &pairs,
                         const Space &space)
    {
      const double total = pairs.values.cwiseAbs().sum();
      const double least = pairs.values.minCoeff();

      // Negative eigenvalues show the size of the noise.
      const double threshold = std::max(2 * epsilon * total, -4 * least);
      const double beyond_doubt = 1e4 * epsilon * total;
      const auto n_rows =
          static_cast<Index>(space.ranks.sum(static_cast<double>(snapshots.rows())));
      Index rank = std::min(n_rows, (pairs.values.array() > threshold).count());

      while (rank > 0 && pairs.values[rank - 1] < beyond_doubt)
      {
        const Index first = std::max<Index>(rank - 4, 0);
        const DenseVector squared_norms =
            space.gram(raw_modes(snapshots, scale, pairs, first, rank - first)).diagonal();
        Index sound = first;
        while (sound < rank && std::abs(squared_norms[sound - first] - 1) < 0.25)
          ++sound;
        rank = sound;
        if (sound > first)
          break;
      }
      return rank;
    }

    /// Gram-Schmidt by a Cholesky factor: one pass is enough for nearly orthonormal columns.
    void orthonormalize(DenseMatrix &modes, const Space &space)
    {
      DenseMatrix factor = space.gram(modes).triangularView<Eigen::Lower>();
      if ((factor - DenseMatrix::Identity(factor.rows(), factor.cols())).cwiseAbs().maxCoeff() <
          64 * epsilon)
        return;
      space.ranks.on_root(
          [&]
          {
            if (!factorize_cholesky(factor))
              throw ComputationError("The POD modes are not linearly independent.");
          });
      space.ranks.broadcast(factor.data(), factor.size(), 0);
      if (modes.rows() > 0)
        factor.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(modes);
    }
  }

  Pod compute_pod(const DenseMatrix &snapshots, const PodRequest &request,
                  const Communicator &ranks)
  {
    Pod pod;
    pod.modes.resize(snapshots.rows(), 0);
    if (snapshots.cols() == 0)
      return pod;

    const Space space{ranks};
    const auto [correlation, scale] = correlate(snapshots, space);
    Eigenpairs pairs = shared_eigenpairs(correlation, ranks);
    pod.rank = numerical_rank(snapshots, scale, pairs, space);
    while (pod.rank > 0 && std::sqrt(pairs.values[pod.rank - 1] / double(snapshots.cols())) <=
                               scale * request.noise)
      --pod.rank;
    pairs.values.tail(snapshots.cols() - pod.rank).setZero();

    pod.eigenvalues = pairs.values / scale / scale;
    if (!pod.eigenvalues.allFinite())
      throw ComputationError("The snapshots are so large that their squares overflow. "
                             "State the problem in other units.");
    if (pod.rank == 0)
      return pod;

    pod.modes_by_tolerance = 1;
    while (pod.modes_by_tolerance < pod.rank &&
           tail_energy(pairs.values, pod.modes_by_tolerance) > request.tolerance)
      ++pod.modes_by_tolerance;

    const Index count =
        request.modes > 0 ? std::min(request.modes, pod.rank) : pod.modes_by_tolerance;
    pod.modes = raw_modes(snapshots, scale, pairs, 0, count);
    orthonormalize(pod.modes, space);
    return pod;
  }

  double tail_energy(const DenseVector &eigenvalues, const Index modes)
  {
    if (modes >= eigenvalues.size())
      return 0;
    // The sum itself might overflow.
    const double largest = eigenvalues.maxCoeff();
    if (largest == 0)
      return 0;
    return (eigenvalues.tail(eigenvalues.size() - modes) / largest).sum() /
           (eigenvalues / largest).sum();
  }
}

#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/base/linear_algebra.h>

namespace CutROM::internal
{

  struct PodRequest
  {
    double tolerance = 0;
    Index modes = 0;  ///< 0 leaves the count to the tolerance.
    double noise = 0; ///< The norm of the noise in a snapshot. Modes no larger do not count.
  };

  struct Pod
  {
    DenseMatrix modes;       ///< This rank's rows of the orthonormal modes; at most `rank`.
    DenseVector eigenvalues; ///< Of the correlation matrix: all, descending, 0 beyond `rank`.
    Index modes_by_tolerance = 0;
    Index rank = 0; ///< The modes above round-off.
  };

  /**
   * POD by the method of snapshots, on rows spread over @p ranks; a rank may hold none. The inner
   * product is the Euclidean one: for another, multiply the snapshots by its Cholesky factor.
   */
  Pod compute_pod(const DenseMatrix &snapshots, const PodRequest &request,
                  const Communicator &ranks);

  /// The share of the eigenvalues' sum beyond the first @p modes; 0 if the sum is 0.
  double tail_energy(const DenseVector &eigenvalues, Index modes);
}

#pragma once

#include <cutrom/fits/internal/scalar_fit.h>
#include <cutrom/reduction/internal/pod.h>

namespace CutROM::internal
{
  /**
   * A field on the reference shape, over the scaled parameters: a level for each component, plus
   * an amplitude times a combination of modes. The first two vary only where the field's size does
   * so over decades.
   */
  struct FieldFit
  {
    Index n_modes() const { return coefficients.data().weights.cols(); }

    /// The modes' weights, and then the levels.
    void evaluate(const DenseVector &scaled, DenseVector &state) const;

    KernelFit coefficients;
    ScalarFit amplitude;
    std::vector<ScalarFit> levels;
  };

  struct ReducedField
  {
    FieldFit fit;

    /// This rank's rows. The first mode is the snapshots' mean, and the rest are their POD about
    /// it.
    DenseMatrix modes;
    DenseVector eigenvalues;
    Index modes_by_tolerance = 0;

    /// A row for each snapshot: what FieldFit::evaluate() would give without it.
    DenseMatrix left_out_states;
  };

  /// @p snapshots has a column for each of the scaled @p points, and its rows are spread over @p
  /// ranks.
  ReducedField reduce_field(DenseMatrix snapshots, Index n_rows, Index n_components,
                            const DenseMatrix &points, const PodRequest &request,
                            const Communicator &ranks);
}

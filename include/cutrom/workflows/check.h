#pragma once

#include <cutrom/base/linear_algebra.h>
#include <cutrom/workflows/job.h>

namespace CutROM
{
  /// What a run will take. The sizes in bytes are estimates.
  struct SizeEstimate
  {
    Index cells = 0;
    Index dofs = 0;

    /// At the first training point.
    Index active_dofs = 0;
    Index cut_cells = 0;

    /// For greedy sampling, the candidates.
    Index training_samples = 0;
    Index testing_samples = 0;

    /// On each rank.
    double solve_memory = 0;
    double training_memory = 0;
    double available_memory = 0;

    double store_size = 0;
  };

  enum class Purpose
  {
    training,
    study ///< The model may come from a larger machine, so the training need not fit on this one.
  };

  /**
   * Validates all keys, formulas and sample files, and the shape and the data at the first training
   * point. Refuses a training that cannot fit in memory. It solves nothing and writes nothing.
   */
  SizeEstimate check(const Settings &settings, const Job &job, Purpose purpose = Purpose::training);
}

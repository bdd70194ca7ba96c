#pragma once

#include <cutrom/snapshots/snapshot_manager.h>
#include <cutrom/workflows/internal/training_options.h>
#include <cutrom/workflows/job.h>

namespace CutROM::internal
{
  /// A training in progress. Each stage fills in its part of `data`.
  struct Training
  {
    const Job &job;
    const TrainingOptions &options;
    ParametricProblem &problem;
    SnapshotManager &snapshots;
    ModelData &data;

    /// Stores the snapshots, and keeps the record of them.
    void compute_snapshots(const std::vector<ParameterPoint> &points);

    /// On this rank alone.
    DenseVector extended_snapshot(const ParameterPoint &point);

    /// Points that no training set contains, the same in every run.
    std::vector<ParameterPoint> unseen_points(std::size_t count) const;
  };

  /// Picks the snapshot points among the @p candidates, and stores their snapshots.
  void run_greedy(Training &training, const std::vector<ParameterPoint> &candidates);

  void train_interpolation(Training &training);

  /// Warns if, at unseen points, DEIM's error dominates or its reduced matrix is indefinite.
  void check_deim(Training &training);
}

#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/snapshots/internal/constant_modes.h>
#include <cutrom/snapshots/internal/row_blocks.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  namespace
  {
    void report(const Training &training, const Pod &pod)
    {
      const TrainingRecord &record = training.data.record;
      const Index n_snapshots = record.snapshot_points.size();
      const Index wanted = training.options.pod.modes;
      const Index n_constants = training.data.n_constant_modes;
      const Index n_modes = training.data.basis.cols();
      const std::string kept = std::to_string(n_modes);

      Log &log = training.job.log;
      log.info("POD: " + counted(n_modes, "mode") + " from " + counted(n_snapshots, "snapshot") +
               "; the tolerance asks for " + std::to_string(record.pod_modes) + ".");
      if (n_modes == 0)
        log.warn("All snapshots are zero, so the model has no modes and answers zero.");
      else if (wanted > n_modes)
        log.warn("Reduction/Modes asks for " + std::to_string(wanted) +
                 " modes, but the snapshots" + (n_constants > 0 ? " and the constants" : "") +
                 " have rank " + kept + ". The model has " + kept + ".");
      if (record.greedy && n_modes - n_constants < pod.rank)
        log.warn("The model keeps " + kept + " modes of the greedy's " +
                 std::to_string(n_snapshots) + " snapshots, so it may miss the greedy's bound.");
    }
  }

  void compute_basis(Training &training)
  {
    const Communicator &world = training.job.groups.world;
    ModelData &data = training.data;
    TrainingRecord &record = data.record;
    const BoxMass mass(training.problem.mesh());
    const Index n_dofs = training.problem.n_dofs();
    const Index n_snapshots = record.snapshot_points.size();

    const RowMajorMatrix constants = constant_modes(mass, training.problem, data.extension);
    double largest_norm = 0;
    DenseMatrix offsets = DenseMatrix::Zero(n_snapshots, constants.cols());
    std::optional<Progress> progress(std::in_place, training.job.log, "Extension", n_snapshots);
    DenseMatrix snapshots = make_row_blocks(
        world, n_dofs, n_snapshots,
        [&](const Index i)
        {
          progress->set_done(i);
          DenseVector snapshot = training.extended_snapshot(record.snapshot_points[i]);
          largest_norm = std::max(largest_norm, mass.to_euclidean(snapshot).stableNorm());
          if (!training.problem.offers().bound && constants.cols() > 0)
            offsets.row(i) = constants.transpose() * mass.apply(snapshot);
          remove_span(constants, mass, snapshot);
          return mass.to_euclidean(std::move(snapshot));
        });
    progress.reset();

    // The greedy's target holds for the span of all its snapshots.
    const Stopwatch watch;
    const Index wanted = training.options.pod.modes;
    const Index count = wanted > 0 ? wanted : record.greedy ? n_snapshots : 0;
    const Pod pod = compute_pod(
        snapshots,
        {training.options.pod.tolerance, count, round_off_of_offsets * world.maximum(largest_norm)},
        world);
    if (!training.problem.offers().bound)
    {
      training.coefficients.setZero(n_snapshots, constants.cols() + pod.modes.cols());
      training.coefficients.leftCols(constants.cols()) = offsets;
      if (pod.modes.size() > 0)
        training.coefficients.rightCols(pod.modes.cols()) = snapshots.transpose() * pod.modes;
      world.sum(training.coefficients.data(), training.coefficients.size());
    }
    snapshots.resize(0, 0);

    const Index n_modes =
        std::min(constants.cols() + pod.modes.cols(), wanted > 0 ? wanted : n_dofs);
    data.n_constant_modes = std::min(constants.cols(), n_modes);
    data.basis.resize(n_dofs, n_modes);
    data.basis.leftCols(data.n_constant_modes) = constants.leftCols(data.n_constant_modes);
    for (Index j = data.n_constant_modes; j < n_modes; ++j)
    {
      // Small modes have magnified what round-off left of the constants.
      DenseVector mode =
          mass.from_euclidean(gather_column(world, n_dofs, pod.modes, j - constants.cols()));
      remove_span(constants, mass, mode);
      data.basis.col(j) = mode;
    }
    record.pod_eigenvalues = pod.eigenvalues;
    record.pod_modes = constants.cols() + pod.modes_by_tolerance;
    record.seconds.pod = watch.seconds();
    report(training, pod);
  }
}

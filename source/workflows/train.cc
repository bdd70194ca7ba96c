#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/lattice/internal/box_matrices.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/snapshots/internal/checksum.h>
#include <cutrom/snapshots/internal/row_blocks.h>
#include <cutrom/workflows/check.h>
#include <cutrom/workflows/internal/training_stages.h>
#include <cutrom/workflows/train.h>

#include <cmath>

namespace CutROM
{
  namespace internal
  {
    void Training::compute_snapshots(const std::vector<ParameterPoint> &points)
    {
      const Stopwatch watch;
      data.record.reused_snapshots += snapshots.compute(points, job.log);
      data.record.snapshot_points.insert(data.record.snapshot_points.end(), points.begin(),
                                         points.end());
      data.record.seconds.snapshots += watch.seconds();
    }

    DenseVector Training::extended_snapshot(const ParameterPoint &point)
    {
      const Stopwatch watch;
      DenseVector snapshot = snapshots.load(point);
      if (data.extension != Extension::zero)
      {
        problem.internals().move_to(point);
        snapshot = extend(problem.mesh(), data.extension, data.sweep.reached,
                          problem.internals().active_cells(), std::move(snapshot));
      }
      data.record.seconds.extension += watch.seconds();
      return snapshot;
    }

    std::vector<ParameterPoint> Training::unseen_points(const std::size_t count) const
    {
      // Beyond the seeds that a .prm file can hold.
      constexpr std::uint64_t seed = 0xc3a5c85c97cb3127;
      return random_points(problem.parameter_space(), count, seed);
    }
  }

  namespace
  {
    std::string recipe_of(const Settings &settings, const ParametricProblem &problem,
                          const std::vector<ParameterPoint> &samples)
    {
      std::string text =
          problem.internals().definition() +
          settings.canonical_text({"Parameter space", "Outputs", "Reduction", "Training/Sampling",
                                   "Training/Target error", "Training/Maximum snapshots"});
      for (const ParameterPoint &point : samples)
        text += problem.parameter_space().describe(point) + "\n";
      return internal::checksum(text);
    }

    DenseVector signature_of(const ParametricProblem &problem, const ParameterPoint &point)
    {
      internal::FullOrderModel &model = problem.internals();
      model.move_to(point);
      const DenseVector probe =
          2 + Eigen::ArrayXd::LinSpaced(problem.n_dofs(), 1, problem.n_dofs()).sin();
      DenseVector signature(problem.output_names().size());
      signature.head<2>() << model.matrix().energy(probe),
          model.matrix().load().cwiseAbs().dot(probe);
      for (Index output = 2; output < signature.size(); ++output)
        signature[output] = model.functional(output).cwiseAbs().dot(probe);
      return signature;
    }

    void compute_basis(internal::Training &training)
    {
      const Communicator &world = training.job.groups.world;
      TrainingRecord &record = training.data.record;
      const internal::BoxMass mass(training.problem.mesh());
      const Index n_dofs = training.problem.n_dofs();
      const Index n_snapshots = record.snapshot_points.size();

      std::optional<internal::Progress> progress(std::in_place, training.job.log, "Extension",
                                                 n_snapshots);
      DenseMatrix snapshots = internal::make_row_blocks(
          world, n_dofs, n_snapshots,
          [&](const Index i)
          {
            progress->set_done(i);
            return mass.to_euclidean(training.extended_snapshot(record.snapshot_points[i]));
          });
      progress.reset();

      // The greedy's target holds for the span of all its snapshots.
      const internal::Stopwatch watch;
      const Index wanted = training.options.pod.modes;
      const internal::Pod pod = internal::compute_pod(
          snapshots,
          {training.options.pod.tolerance, record.greedy && wanted == 0 ? n_snapshots : wanted},
          world);
      snapshots.resize(0, 0);
      training.data.basis.resize(n_dofs, pod.modes.cols());
      for (Index j = 0; j < pod.modes.cols(); ++j)
        training.data.basis.col(j) =
            mass.from_euclidean(internal::gather_column(world, n_dofs, pod.modes, j));
      record.pod_eigenvalues = pod.eigenvalues;
      record.pod_modes = pod.modes_by_tolerance;
      record.seconds.pod = watch.seconds();

      Log &log = training.job.log;
      const std::string kept = std::to_string(pod.modes.cols());
      log.info("POD: " + internal::counted(pod.modes.cols(), "mode") + " from " +
               internal::counted(n_snapshots, "snapshot") + "; the tolerance asks for " +
               std::to_string(record.pod_modes) + ".");
      if (pod.rank == 0)
        log.warn("All snapshots are zero, so the model has no modes and answers zero.");
      else if (wanted > pod.rank)
        log.warn("Reduction/Modes asks for " + std::to_string(wanted) +
                 " modes, but the snapshots have rank " + kept + ". The model has " + kept + ".");
      if (record.greedy && pod.modes.cols() < n_snapshots && pod.rank > 0)
        log.warn("The model keeps " + kept + " modes of the greedy's " +
                 std::to_string(n_snapshots) + " snapshots, so it may miss the greedy's bound.");
    }

    std::filesystem::path model_file(const Job &job)
    {
      return job.output_directory / "model.h5";
    }

    std::optional<ReducedModel> load_if_matching(const Settings &settings, const Job &job)
    {
      std::error_code ignored;
      if (!std::filesystem::exists(model_file(job), ignored))
        return std::nullopt;
      const ParametricProblem problem(settings, job.groups.group);
      const std::string recipe = recipe_of(
          settings, problem, internal::make_samples(settings, internal::SampleSet::training));
      try
      {
        ReducedModel model = ReducedModel::load(model_file(job), job.groups.group);
        const internal::ModelData &data = model.internals();
        if (data.recipe == recipe)
        {
          const DenseVector signature = signature_of(problem, data.record.snapshot_points.front());
          if (signature.size() == data.signature.size() &&
              ((signature - data.signature).array().abs() <= 1e-11 * signature.array().abs()).all())
            return model;
        }
        job.log.info("The model in the output directory is of another problem or training, so a "
                     "new one is trained.");
      }
      catch (const InputError &error)
      {
        job.log.warn(
            std::string(
                "The model in the output directory cannot be used, so a new one is trained: ") +
            error.what());
      }
      return std::nullopt;
    }
  }

  ReducedModel train(const Settings &settings, const Job &job)
  {
    const internal::Stopwatch total;
    const std::size_t earlier_warnings = job.log.warnings().size();
    check(settings, job);
    const internal::TrainingOptions options(settings);
    const std::vector<ParameterPoint> samples =
        internal::make_samples(settings, internal::SampleSet::training);
    ParametricProblem problem(settings, job.groups.group);

    auto data = std::make_unique<internal::ModelData>();
    TrainingRecord &record = data->record;
    data->methods = options.methods;
    data->extension = options.extension;
    data->sweep = internal::probe_sweep(settings, job.groups.world);
    data->recipe = recipe_of(settings, problem, samples);

    SnapshotManager snapshots(problem, job.groups, job.output_directory / "snapshots");
    internal::Training training{job, options, problem, snapshots, *data};
    if (options.is_greedy)
      internal::run_greedy(training, samples);
    else
      training.compute_snapshots(samples);
    if (record.reused_snapshots > 0)
      job.log.info("Reused " + std::to_string(record.reused_snapshots) + " of " +
                   std::to_string(record.snapshot_points.size()) + " snapshots from the store.");
    data->signature = signature_of(problem, record.snapshot_points.front());
    compute_basis(training);

    if (options.trains(Method::deim))
    {
      const internal::Stopwatch watch;
      // DEIM needs no solves, so it learns from all candidates of a greedy.
      data->deim = internal::train_deim(problem.internals(), samples, data->basis, options.deim,
                                        job.groups.world);
      internal::check_deim(training);
      record.seconds.deim = watch.seconds();
    }
    if (options.trains(Method::interpolation))
    {
      const internal::Stopwatch watch;
      internal::train_interpolation(training);
      record.seconds.interpolation = watch.seconds();
    }

    record.warnings.assign(job.log.warnings().begin() + earlier_warnings, job.log.warnings().end());
    record.seconds.total = total.seconds();
    ReducedModel model(std::move(problem), std::move(data));
    job.groups.world.on_root([&] { model.save(model_file(job)); });
    return model;
  }

  ReducedModel load_or_train(const Settings &settings, const Job &job)
  {
    check(settings, job, Purpose::study);
    std::optional<ReducedModel> model = load_if_matching(settings, job);
    if (job.groups.world.maximum(model ? 0 : 1) > 0)
      return train(settings, job);

    job.log.info("The model in the output directory matches these settings.");
    for (const std::string &warning : model->training().warnings)
      job.log.warn(warning);
    return std::move(*model);
  }
}

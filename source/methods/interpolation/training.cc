#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/spread.h>
#include <cutrom/estimators/certifier.h>
#include <cutrom/methods/galerkin/internal/galerkin.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/workflows/internal/diagnostics.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  namespace
  {
    DenseMatrix to_unit(const ParameterSpace &space, const std::vector<ParameterPoint> &points)
    {
      DenseMatrix unit(points.size(), space.free_positions().size());
      for (Index i = 0; i < unit.rows(); ++i)
        unit.row(i) = DenseVector::Map(space.to_unit(points[i]).data(), unit.cols());
      return unit;
    }

    /// The snapshot points, evenly thinned if they are too many, and then points in the widest
    /// gaps.
    DenseMatrix choose_centres(const ParameterSpace &space,
                               const std::vector<ParameterPoint> &snapshot_points,
                               const Index count)
    {
      const DenseMatrix snapshots = to_unit(space, snapshot_points);
      const DenseMatrix kept = farthest_points(DenseMatrix(0, snapshots.cols()), snapshots, count);

      std::vector<ParameterPoint> candidates = sobol_points(space, 4 * count, 0);
      for (const ParameterPoint &corner : corner_points(space, count / 4))
        candidates.push_back(corner);
      const DenseMatrix added =
          farthest_points(kept, to_unit(space, candidates), count - kept.rows());

      DenseMatrix centres(kept.rows() + added.rows(), kept.cols());
      centres.topRows(kept.rows()) = kept;
      centres.bottomRows(added.rows()) = added;
      return centres;
    }

    struct HeldOutPoint
    {
      DenseVector system;
      DenseVector norm;

      /// None if the system has no energy norm.
      std::optional<Certificate> certificate;
    };

    void transfer(Message &message, HeldOutPoint &point)
    {
      message(point.system, point.norm, point.certificate);
    }

    Calibration calibrate(Training &training, Galerkin &galerkin)
    {
      const RowMajorMatrix &basis = training.data.basis;
      const Index n = basis.cols();
      FullOrderModel &model = training.problem.internals();
      const Index n_functionals = count_functionals(model.assembler());
      const std::vector<ParameterPoint> points = training.unseen_points(n_calibration_points);

      Certifier certifier(training.problem);
      Projector projector(model.assembler(), basis);
      std::optional<Progress> progress(std::in_place, training.job.log, "Calibration",
                                       points.size());
      const auto results =
          spread(training.job.groups, points.size(),
                 [&](const std::size_t i)
                 {
                   progress->set_done(i);
                   const ReducedSystem system = galerkin.assemble(points[i], n);
                   const auto certificate = certify_if_definite(
                       certifier, points[i],
                       basis * solve_symmetric(system.matrix, system.vector).solution);
                   ReducedSystem norm(n, n_functionals);
                   projector.add(model.matrix(Form::weighted_h1).blocks, norm);
                   return HeldOutPoint{system.packed(), norm.matrix.reshaped(), certificate};
                 });
      progress.reset();

      const bool is_possible =
          std::all_of(results.begin(), results.end(),
                      [](const HeldOutPoint &result) { return result.certificate.has_value(); });
      const Index count = is_possible ? points.size() : 0;
      Calibration calibration{{to_unit(training.problem.parameter_space(), points).topRows(count),
                               RowMajorMatrix(count, ReducedSystem::packed_size(n, n_functionals))},
                              RowMajorMatrix(count, n * n),
                              DenseVector(count)};
      for (Index i = 0; i < count; ++i)
      {
        calibration.samples.systems.row(i) = results[i].system;
        calibration.norms.row(i) = results[i].norm;
        calibration.galerkin_errors[i] = results[i].certificate->upper;
      }
      return calibration;
    }
  }

  void train_interpolation(Training &training)
  {
    ModelData &data = training.data;
    const ParameterSpace &space = training.problem.parameter_space();
    const std::unique_ptr<Assembler> assembler = Assembler::create(training.problem.settings());
    Galerkin galerkin(*assembler, data.basis, data.sweep);
    const Index n = data.basis.cols();

    InterpolationModel &model = data.interpolation.emplace();
    const DenseMatrix &centres = model.centres.points =
        choose_centres(space, data.record.snapshot_points, training.options.interpolation_points);
    std::optional<Progress> progress(std::in_place, training.job.log, "Interpolation",
                                     centres.rows());
    const auto systems =
        spread(RankGroups(training.job.groups.world, 1), centres.rows(),
               [&](const std::size_t i)
               {
                 progress->set_done(i);
                 const DenseVector unit = centres.row(i);
                 return galerkin.assemble(space.from_unit({unit.begin(), unit.end()}), n).packed();
               });
    progress.reset();
    model.centres.systems.resize(centres.rows(), systems.front().size());
    for (Index i = 0; i < centres.rows(); ++i)
      model.centres.systems.row(i) = systems[i];

    model.calibration = calibrate(training, galerkin);
    model.fit = fit_interpolation(model, n, count_functionals(*assembler), n);
    if (!model.fit->estimate_factor)
      training.job.log.warn("interpolation gives no error estimate, because the relative energy "
                            "error is not defined at some points: "
                            "the answer is zero there, or the penalties are too small.");
  }
}

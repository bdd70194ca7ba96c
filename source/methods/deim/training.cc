#include <cutrom/base/internal/spread.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/methods/deim/internal/deim.h>
#include <cutrom/methods/galerkin/internal/galerkin.h>
#include <cutrom/workflows/internal/diagnostics.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  namespace
  {
    constexpr std::size_t n_points = 10;

    /// In the energy norm.
    struct Trial
    {
      double basis_error = 0; ///< Of the Galerkin solution.
      double deim_error = 0;  ///< From that to DEIM's.
      double solution_norm = 0;
      bool is_indefinite = false;
    };

    /// Warns if, at unseen points, DEIM's error dominates or its reduced matrix is indefinite.
    void check_deim(Training &training, const DeimModel &trained)
    {
      const ModelData &data = training.data;
      const Index n = data.basis.cols();
      FullOrderModel &model = training.problem.internals();
      const std::unique_ptr<Assembler> assembler =
          std::make_unique<Assembler>(training.problem.settings());
      Galerkin galerkin(*assembler, data.basis, data.sweep());
      Deim deim(*assembler, data.basis, trained);
      deim.prepare(n);
      Certifier certifier(training.problem);
      const auto basis_error = [&](const ParameterPoint &point,
                                   const DenseVector &field) -> std::optional<double>
      {
        if (!model.traits().has_bound())
          return model.norm(model.solve(point).values - field, model.energy_form());
        const std::optional<Certificate> certificate = certify_if_definite(certifier, point, field);
        return certificate ? std::optional(certificate->upper) : std::nullopt;
      };

      const std::vector<ParameterPoint> points = training.unseen_points(n_points);
      const auto trials =
          spread(training.job.groups, points.size(),
                 [&](const std::size_t i)
                 {
                   const Answer answer = deim.evaluate(points[i], n, false);
                   const DenseVector best = combine_columns(
                       data.basis, galerkin.evaluate(points[i], n, false).coefficients);
                   const std::optional<double> error = basis_error(points[i], best);
                   if (!error)
                     return Trial{0, 0, 0, answer.is_indefinite};
                   return Trial{*error,
                                model
                                    .norm(combine_columns(data.basis, answer.coefficients) - best,
                                          model.energy_form())
                                    .value_or(0),
                                model.error_scale(best, *error), answer.is_indefinite};
                 });

      Trial sum;
      std::size_t n_indefinite = 0;
      for (const Trial &trial : trials)
      {
        sum.basis_error += trial.basis_error;
        sum.deim_error += trial.deim_error;
        sum.solution_norm += trial.solution_norm;
        n_indefinite += trial.is_indefinite;
      }

      Log &log = training.job.log;
      log.info("DEIM: " + std::to_string(trained.operands[DeimModel::matrix].basis.cols()) +
               " matrix modes and " +
               std::to_string(trained.operands[DeimModel::load].basis.cols()) + " vector modes.");
      std::string faults;
      if (sum.deim_error > sum.basis_error && sum.deim_error > 1e-9 * sum.solution_norm)
        faults += "DEIM, not the basis, sets the error with " + std::to_string(n) +
                  " modes: at unseen points it adds a relative energy error of " +
                  short_text(sum.deim_error / sum.solution_norm, 2) + " to the basis' " +
                  short_text(sum.basis_error / sum.solution_norm, 2) + ". ";
      if (n_indefinite > 0)
        faults += "DEIM's reduced matrix is not positive definite at " +
                  std::to_string(n_indefinite) + " of " + std::to_string(points.size()) +
                  " unseen points, so its answers may be far off. ";
      if (!faults.empty())
        log.warn(faults + "Use the method galerkin or interpolation. More training samples, a "
                          "lower Reduction/DEIM tolerance or Reduction/DEIM oversampling can help "
                          "while the boundary moves by about a cell.");
    }

    std::unique_ptr<TrainedMethod> train(Training &training)
    {
      // DEIM needs no solves, so it learns from all candidates of a greedy.
      const std::vector<ParameterPoint> &points = training.options.sampling == Sampling::greedy
                                                      ? training.samples
                                                      : training.data.record.snapshot_points;
      auto model = std::make_unique<DeimModel>(train_deim(
          training.problem.internals(), points, training.data.basis, training.options.deim,
          training.job.groups.world, training.job.output_directory));
      model->record_modes(training.data.record);
      check_deim(training, *model);
      return model;
    }
  }

  void DeimModel::record_modes(TrainingRecord &record) const
  {
    record.matrix_modes = operands[matrix].basis.cols();
    record.vector_modes = operands[load].basis.cols();
  }

  std::unique_ptr<OnlineMethod> DeimModel::start(Assembler &assembler, const ModelData &data) const
  {
    return std::make_unique<Deim>(assembler, data.basis, *this);
  }

  MethodKind deim_kind()
  {
    return {Method::deim, "deim", true, false, &TrainingTimes::deim, train, read_deim};
  }
}

#include <cutrom/base/internal/spread.h>
#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/estimators/certifier.h>
#include <cutrom/lattice/internal/box_matrices.h>
#include <cutrom/methods/galerkin/internal/galerkin.h>
#include <cutrom/snapshots/internal/warning_tally.h>
#include <cutrom/workflows/internal/diagnostics.h>
#include <cutrom/workflows/internal/training_stages.h>

#include <cmath>
#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    /// Adds a snapshot to an orthonormal basis, unless the basis holds it as far as POD can tell.
    bool enlarge(RowMajorMatrix &basis, DenseVector snapshot, const BoxMass &mass)
    {
      const double before = mass.norm(snapshot);
      for (unsigned int pass = 0; pass < 2; ++pass)
        snapshot -= basis * (basis.transpose() * mass.apply(snapshot));
      const double after = mass.norm(snapshot);
      if (after <= 1e-7 * before)
        return false;
      basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
      basis.rightCols<1>() = snapshot / after;
      return true;
    }

    /// The relative bounds at the candidates, as the basis grows.
    class CandidateBounds
    {
    public:
      CandidateBounds(Training &owner, const std::vector<ParameterPoint> &points)
          : training(owner), candidates(points),
            assembler(Assembler::create(training.problem.settings())), certifier(training.problem),
            bounds(points.size(), std::numeric_limits<double>::infinity()),
            tally(training.problem.parameter_space())
      {
      }

      /**
       * The worst candidate. A Galerkin error only falls as the basis grows, so candidates whose
       * old bounds lie below a new one wait. All are brought up to date before the target is said
       * to hold, or if @p is_last.
       */
      std::size_t find_worst(const RowMajorMatrix &basis, const bool is_last)
      {
        Galerkin galerkin(*assembler, basis, training.data.sweep);
        std::vector<std::size_t> order(candidates.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](const std::size_t a, const std::size_t b)
                         { return bounds[a] > bounds[b]; });

        // Batches do not depend on the number of ranks, so neither does the choice.
        std::size_t worst = order.front();
        for (std::size_t done = 0; done < order.size();)
        {
          const std::size_t count =
              std::min(std::max<std::size_t>(8, done / 2), order.size() - done);
          const auto certificates = spread(
              training.job.groups, count,
              [&](const std::size_t i)
              {
                const ParameterPoint &point = candidates[order[done + i]];
                return certifier.certify(
                    point, basis * galerkin.evaluate(point, basis.cols(), false).coefficients);
              });
          for (const Certificate &certificate : certificates)
          {
            const std::size_t candidate = order[done++];
            bounds[candidate] = certificate.relative;
            if (std::isnan(certificate.relative))
              throw ComputationError(
                  "The greedy stops: the error bound is not a number at " +
                  training.problem.parameter_space().describe(candidates[candidate]) + ".");
            worst = bounds[candidate] > bounds[worst] ? candidate : worst;
            tally.add(candidates[candidate], warnings_of(certificate));
          }
          if (done < order.size() && !is_last && bounds[worst] > training.options.target_error &&
              bounds[worst] >= bounds[order[done]])
            break;
        }
        return worst;
      }

      double operator[](const std::size_t candidate) const { return bounds[candidate]; }
      void report_warnings() const { tally.report(training.job.log); }

    private:
      Training &training;
      const std::vector<ParameterPoint> &candidates;
      std::unique_ptr<Assembler> assembler;
      Certifier certifier;
      std::vector<double> bounds;
      WarningTally tally;
    };
  }

  void run_greedy(Training &training, const std::vector<ParameterPoint> &candidates)
  {
    const Stopwatch watch;
    TrainingRecord &record = training.data.record;
    GreedyRecord &greedy = record.greedy.emplace();
    greedy.target = training.options.target_error;

    const BoxMass mass(training.problem.mesh());
    RowMajorMatrix basis(training.problem.n_dofs(), 0);
    CandidateBounds bounds(training, candidates);
    for (std::size_t next = 0;;)
    {
      training.compute_snapshots({candidates[next]});
      const bool has_grown = enlarge(basis, training.extended_snapshot(candidates[next]), mass);
      const bool is_stuck = !has_grown && record.snapshot_points.size() > 1;
      const bool is_full = Index(record.snapshot_points.size()) == training.options.most_snapshots;

      next = bounds.find_worst(basis, is_stuck || is_full);
      greedy.worst_bounds.push_back(bounds[next]);
      greedy.worst_point = candidates[next];
      training.job.log.info("Greedy: with " + counted(greedy.worst_bounds.size(), "snapshot") +
                            " the worst relative bound is " + short_text(bounds[next]) + ".");
      if (bounds[next] <= greedy.target || is_stuck || is_full)
      {
        greedy.stop = bounds[next] <= greedy.target ? GreedyStop::target_reached
                      : is_stuck                    ? GreedyStop::stagnation
                                                    : GreedyStop::snapshot_limit;
        break;
      }
    }

    bounds.report_warnings();
    const std::string outcome = describe(greedy, training.problem.parameter_space());
    if (greedy.stop == GreedyStop::target_reached)
      training.job.log.info(outcome);
    else
      training.job.log.warn(outcome);
    record.seconds.greedy = watch.seconds() - record.seconds.snapshots - record.seconds.extension;
  }
}

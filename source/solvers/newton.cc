#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/solvers/internal/newton.h>
#include <cutrom/solvers/internal/round_off.h>

namespace CutROM::internal
{
  namespace
  {
    constexpr double least_damping = 1. / 4096;

    /// A matrix is kept while each correction is at most this share of the one before.
    constexpr double fast_contraction = 0.02;
  }

  Newton::Newton(const SystemStructure &system, MakeCorrector make, const Options &settings)
      : structure(system), make_corrector(std::move(make)), options(settings)
  {
  }

  DenseVector Newton::norms(const DenseVector &vector, const bool about_mean) const
  {
    const Index n_components = structure.is_multiplier.size();
    const auto for_each_unknown = [&](const auto &action)
    {
      for (Index first = 0; first < vector.size(); first += n_components)
        for (Index c = 0; c < n_components; ++c)
          if (structure.is_unknown[first + c])
            action(c, vector[first + c]);
    };

    DenseVector means = DenseVector::Zero(n_components);
    DenseVector counts = means;
    if (about_mean)
      for_each_unknown([&](const Index c, const double value)
                       { means[c] += (value - means[c]) / ++counts[c]; });

    const double scale = unit_scale(vector);
    DenseVector squares = DenseVector::Zero(n_components + 1);
    for_each_unknown([&](const Index c, const double value)
                     { squares[c] += std::pow(scale * (value - means[c]), 2); });
    for (Index c = 0; c < n_components; ++c)
      squares[n_components] += structure.is_multiplier[c] ? 0 : squares[c];
    return squares.cwiseSqrt() / scale;
  }

  bool Newton::is_small(const DenseVector &correction, const double share,
                        const DenseVector &solution) const
  {
    const DenseVector limits =
        options.tolerance * norms(solution, true) + 1e-15 * norms(solution, false);
    return (share * norms(correction, false).array() <= limits.array()).all();
  }

  bool Newton::is_noise(const DenseVector &correction, const DenseVector &solution) const
  {
    // A fluid at rest has nothing but a pressure to measure its velocity's noise against.
    const auto all = [&](const DenseVector &vector, const bool about_mean)
    { return norms(vector, about_mean).head(structure.is_multiplier.size()).stableNorm(); };
    return all(correction, false) <= 1e-7 * all(solution, true) + 1e-11 * all(solution, false);
  }

  DenseVector Newton::residual_of(const BlockSum &blocks, const DenseVector &solution) const
  {
    DenseVector residual = blocks.load() - blocks.apply(solution);
    structure.ranks.sum(residual.data(), residual.size());
    return residual;
  }

  void Newton::renew_corrector(const BlockSum &blocks)
  {
    earlier_iterations = n_linear_iterations();
    corrector.reset();
    corrector = make_corrector(blocks);
  }

  void Newton::solve(const Linearize &linearize, DenseVector &solution)
  {
    const auto size_of = [&](const DenseVector &correction)
    { return norms(correction, false).tail<1>()[0]; };
    BlockSum blocks = linearize(solution);
    bool is_fresh = !corrector;
    if (is_fresh)
      renew_corrector(blocks);
    DenseVector correction = corrector->correct(residual_of(blocks, solution), solution);

    double damping = 1;
    std::string obstacle;
    for (unsigned int step = 0; !is_small(correction, 1, solution);)
    {
      const auto state = [&]
      {
        const double share = size_of(correction) / size_of(solution);
        return (std::isfinite(share)
                    ? " with a correction of " + short_text(share, 2) + " times the solution"
                    : std::string(" at its first guess")) +
               obstacle;
      };
      if (step == options.most_steps)
        throw SolverFailure("after " + counted(step, "step") + " the iteration ends" + state());
      if (damping < least_damping)
        throw SolverFailure(options.is_linear
                                ? "the matrix is singular"
                                : "no damping helps, and the iteration is stuck" + state());

      // The data may be undefined where a step is too long.
      const DenseVector trial = solution + damping * correction;
      DenseVector residual;
      DenseVector next;
      double contraction = HUGE_VAL;
      try
      {
        if (!options.is_linear)
          blocks = linearize(trial);
        residual = residual_of(blocks, trial);
        next = corrector->correct(residual, trial);
        contraction = size_of(next) / size_of(correction);
      }
      catch (const InputError &error)
      {
        obstacle = std::string(" (a longer step is refused: ") + error.what() + ")";
      }

      if (!(contraction <= 1 - damping / 20))
      {
        if (next.size() > 0 && is_noise(correction, trial))
          break;
        if (next.size() > 0 && is_noise(next, trial))
        {
          solution = trial;
          correction = next;
          break;
        }
        if (is_fresh)
        {
          damping /= 2;
          continue;
        }
        if (!options.is_linear)
          blocks = linearize(solution);
        renew_corrector(blocks);
        is_fresh = true;
        correction = corrector->correct(residual_of(blocks, solution), solution);
        continue;
      }

      ++step;
      ++steps;
      obstacle.clear();
      solution = trial;
      correction = std::move(next);
      const bool is_fast = damping == 1 && contraction <= fast_contraction;
      damping = std::min(4 * damping, 1.);

      // The error after the next correction is about the contraction times that correction.
      if (is_fast &&
          is_small(correction, std::max(contraction, options.is_linear ? 0 : 0.01), solution))
        break;
      if (options.is_linear && is_fresh)
        continue;
      is_fresh = !is_fast && !is_noise(correction, solution);
      if (is_fresh)
      {
        renew_corrector(blocks);
        correction = corrector->correct(residual, solution);
      }
    }
    solution += correction;
  }
}

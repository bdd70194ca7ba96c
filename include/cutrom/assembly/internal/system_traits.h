#pragma once

#include <cutrom/base/linear_algebra.h>

#include <optional>
#include <string>
#include <vector>

namespace CutROM::internal
{
  /// What a problem says of its system. The library asks this, never which class states it.
  struct SystemTraits
  {
    /// Without local terms, the problem solves itself.
    bool has_terms = true;

    bool is_linear = true;
    bool is_definite = true;
    bool is_transient = false;

    /// By component.
    std::vector<unsigned int> degrees = {};
    std::vector<bool> is_multiplier = {};

    std::optional<unsigned int> zero_mean_component = {};

    /// Whether the terms depend on a SolutionState.
    bool needs_state() const { return has_terms && (!is_linear || is_transient); }

    bool has_blocks() const { return has_terms && !needs_state(); }
    bool has_bound() const { return has_blocks() && is_definite; }
  };

  /// Why a problem has no bound, as a sentence.
  inline std::string describe_obstacle(const SystemTraits &traits)
  {
    return std::string("This one ") +
           (!traits.has_terms     ? "has a solver of its own, whose equations cutrom cannot see."
            : !traits.is_linear   ? "is nonlinear."
            : traits.is_transient ? "is transient."
                                  : "is not symmetric and definite.");
  }

  /**
   * Where the terms of a nonlinear or transient problem are linearised. The blocks then hold
   * Newton's matrix J and the vector J·solution − residual, so that they read as a linear system.
   */
  struct SolutionState
  {
    const DenseVector &solution;
    double time = 0;

    /// ∂u/∂t = rate · u − history. A rate of 0 needs no history.
    double rate = 0;
    const DenseVector *history = nullptr;
  };

  /// What a problem without terms gives.
  struct OwnSolution
  {
    DenseVector values;
    std::vector<double> outputs;
  };
}

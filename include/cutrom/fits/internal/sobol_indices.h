#pragma once

#include <cutrom/base/linear_algebra.h>

#include <functional>
#include <optional>
#include <vector>

namespace CutROM::internal
{
  /// How the variance of one function over [−1, 1]^d is shared among the coordinates.
  struct SobolIndices
  {
    /// The share of each alone. Empty for a constant.
    DenseVector first_order;
    /// With all its interactions. Empty too if the function lacks a value somewhere, since the
    /// coordinates then depend on one another.
    DenseVector total;
    /// Of the sampled values. They are the wrong way round if there was none.
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
  };

  using PartialFunctions = std::function<std::vector<std::optional<double>>(const DenseVector &)>;

  /// For each of the @p functions, from about 25,000 evaluations at Sobol points.
  std::vector<SobolIndices> sobol_indices(const PartialFunctions &functions, Index dimension);
}

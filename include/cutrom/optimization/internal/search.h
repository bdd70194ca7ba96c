#pragma once

#include <cutrom/base/linear_algebra.h>

#include <functional>
#include <optional>
#include <vector>

namespace CutROM::internal
{
  /// An objective to minimise over [−1, 1]^d, and the excesses of its constraints.
  struct Landscape
  {
    /// By how much each excess fails its constraint, and 0 for the objective.
    DenseVector violations(const DenseVector &values) const;

    /// The objective and then the excesses, each of about size 1. Nothing where they have no value.
    std::function<std::optional<DenseVector>(const DenseVector &point)> evaluate;
    /// For each of those values.
    std::vector<bool> is_equality;
  };

  /// An equality holds if its excess is no larger, and so does an inequality that leaves no room.
  constexpr double negligible_excess = 1e-7;

  struct Candidate
  {
    /// It breaks the constraints by less, or else its objective is lower.
    bool is_better_than(const Candidate &other) const;

    DenseVector point;
    DenseVector values;
    /// The sum of Landscape::violations().
    double violation = 0;
  };

  /// The best point that local searches from each of the @p starts have met. There must be some.
  Candidate search(const Landscape &landscape, const std::vector<Candidate> &starts);
}

#pragma once

#include <cutrom/base/linear_algebra.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  /// A time among equal steps: `share` of the way from step `first` to the next.
  struct Moment
  {
    /// @p progress runs from 0 to 1 over the @p n_steps.
    Moment(const double progress, const Index n_steps)
    {
      // A time on a step, up to round-off, must not see the next one.
      double place = progress * double(n_steps);
      if (std::abs(place - std::round(place)) < 1e-9)
        place = std::round(place);
      first = std::clamp<Index>(Index(place), 0, n_steps - 1);
      share = place - double(first);
    }

    template <typename Value>
    auto between(const Value &before, const Value &after) const
    {
      return (1 - share) * before + share * after;
    }

    Index first;
    double share;
  };

}

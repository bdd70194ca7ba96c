#pragma once

#include <cutrom/base/internal/stopwatch.h>

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace CutROM::Benchmark
{
  /// Times @p work(r, theta) on another ellipse in each iteration, and sets the counter `median`.
  template <typename Work>
  void time_ellipses(benchmark::State &state, const Work &work)
  {
    std::vector<double> seconds;
    for ([[maybe_unused]] const auto iteration : state)
    {
      // Multiples of two irrational numbers fill the parameter box evenly.
      const double step = seconds.size() + 1;
      const double r = 1 + 0.2 * std::fmod(step * 0.7548776662, 1);
      const double theta = 1 + 0.2 * std::fmod(step * 0.5698402910, 1);
      const internal::Stopwatch watch;
      work(r, theta);
      seconds.push_back(watch.seconds());
    }
    std::sort(seconds.begin(), seconds.end());
    state.counters["median"] = seconds[seconds.size() / 2];
  }
}

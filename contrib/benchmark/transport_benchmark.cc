#include <cutrom/points/internal/sampling.h>
#include <cutrom/workflows/train.h>

#include <algorithm>

#include "timing.h"

// Models and snapshots are left in the working directory.
namespace CutROM::Benchmark
{
  namespace
  {
    /// Of @p work at each of some random points, so that nothing is left over from the one before.
    template <typename Work>
    double median_seconds(const std::vector<ParameterPoint> &points, const Work &work)
    {
      std::vector<double> seconds;
      for (const ParameterPoint &point : points)
      {
        const internal::Stopwatch watch;
        benchmark::DoNotOptimize(work(point));
        seconds.push_back(watch.seconds());
      }
      std::sort(seconds.begin(), seconds.end());
      return seconds[seconds.size() / 2];
    }

    void transport(benchmark::State &state, const std::filesystem::path &file)
    {
      const std::string cells = std::to_string(state.range(0));
      const Settings settings =
          Settings::from_file(SOURCE_DIRECTORY / file, declare_all,
                              {"Mesh/Cells=" + cells, "Reduction/Methods=transport"});
      Log log(Log::Verbosity::silent);
      ReducedModel model =
          load_or_train(settings, {"transport-" + file.stem().string() + cells, log, {}});
      const auto points = [&](const std::size_t count)
      { return internal::random_points(model.problem().parameter_space(), count, 1); };
      while (state.KeepRunning())
      {
        state.counters["solve"] = median_seconds(points(31), [&](const ParameterPoint &point)
                                                 { return model.problem().solve(point); });
        state.counters["answer"] = median_seconds(points(20000), [&](const ParameterPoint &point)
                                                  { return model.evaluate(point); });
        state.counters["lift"] =
            median_seconds(points(31), [&](const ParameterPoint &point)
                           { return model.lift(model.evaluate(point).coefficients); });
      }
    }

    BENCHMARK_CAPTURE(transport, moving_hole, "parameter_files/moving_hole.prm")
        ->Arg(128)
        ->Iterations(1);
    BENCHMARK_CAPTURE(transport, moving_ellipse, "parameter_files/moving_ellipse.prm")
        ->Arg(128)
        ->Iterations(1);
    BENCHMARK_CAPTURE(transport, turning, "contrib/benchmark/cases/turning.prm")
        ->Arg(128)
        ->Arg(384)
        ->Iterations(1);
    BENCHMARK_CAPTURE(transport, corners, "contrib/benchmark/cases/corners.prm")
        ->Arg(128)
        ->Iterations(1);
    BENCHMARK_CAPTURE(transport, notch, "contrib/benchmark/cases/notch.prm")
        ->Arg(128)
        ->Iterations(1);
  }
}

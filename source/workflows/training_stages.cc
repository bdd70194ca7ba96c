#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/fits/internal/contest.h>
#include <cutrom/fits/internal/point_sets.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  void Training::compute_snapshots(const std::vector<ParameterPoint> &points)
  {
    const Stopwatch watch;
    data.record.reused_snapshots += snapshots.compute(points, job.log);
    data.record.snapshot_points.insert(data.record.snapshot_points.end(), points.begin(),
                                       points.end());
    data.record.seconds.snapshots += watch.seconds();
  }

  DenseVector Training::extended_snapshot(const ParameterPoint &point)
  {
    const Stopwatch watch;
    DenseVector snapshot = snapshots.load(point);
    if (data.extension != Extension::zero)
    {
      problem.internals().move_to(point);
      snapshot =
          extend(problem.internals().assembler(), data.extension, data.sweep, std::move(snapshot));
    }
    data.record.seconds.extension += watch.seconds();
    return snapshot;
  }

  std::vector<ParameterPoint> Training::unseen_points(const std::size_t count) const
  {
    // Beyond the seeds that a .prm file can hold.
    constexpr std::uint64_t seed = 0xc3a5c85c97cb3127;
    return random_points(problem.parameter_space(), count, seed);
  }

  OutputTable Training::fitted_snapshots() const
  {
    const std::vector<ParameterPoint> &points = data.record.snapshot_points;
    OutputTable table;
    for (const Index row :
         spread_rows(scaled_points(problem.parameter_space(), points), most_fitted_points))
    {
      table.points.push_back(points[row]);
      table.outputs.push_back(snapshots.outputs(points[row]));
    }
    return table;
  }

  std::vector<ParameterPoint> Training::probe_points() const
  {
    constexpr std::uint64_t seed = 0xb492b66fbe98f273;
    return sobol_points(problem.parameter_space(), 768, seed);
  }
}

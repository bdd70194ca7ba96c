#pragma once

#include <cutrom/input/parameter_space.h>

#include <cstdint>
#include <vector>

namespace CutROM::internal
{
  enum class Sampling
  {
    sobol,
    random,
    grid,
    file,
    /// These two are for training only. Their candidates are Sobol points, or those of `File`.
    greedy,
    adaptive
  };

  enum class SampleSet
  {
    training,
    testing
  };

  /// `Sampling`, `Samples`, `Seed` and `File` in the subsection `Training` or `Testing`.
  void declare_sampling(Schema &schema, SampleSet set);

  Sampling read_sampling(const Settings &settings, SampleSet set);

  /// The size of the set, without making it, and of a grid before the constraint. This reads
  /// through any `File`.
  std::size_t count_samples(const Settings &settings, SampleSet set);

  /// The same on every platform. Raising `Samples` keeps the earlier random and Sobol points.
  std::vector<ParameterPoint> make_samples(const Settings &settings, SampleSet set);

  // The rest are uniform on the parameters' scales, and leave out points that fail the constraint.

  std::vector<ParameterPoint> sobol_points(const ParameterSpace &space, std::size_t count,
                                           std::uint64_t seed);
  std::vector<ParameterPoint> random_points(const ParameterSpace &space, std::size_t count,
                                            std::uint64_t seed);

  /// All corners of the box, or none if there are more than @p most.
  std::vector<ParameterPoint> corner_points(const ParameterSpace &space, std::size_t most);
}

#pragma once

#include <cutrom/reduction/internal/pod.h>
#include <cutrom/rom/internal/model_data.h>

namespace CutROM::internal
{
  /// The subsection `Reduction`, and the keys of the greedy.
  struct TrainingOptions
  {
    static void declare(Schema &schema);

    explicit TrainingOptions(const Settings &settings);

    bool trains(Method method) const;

    Extension extension;
    std::vector<Method> methods;
    PodRequest pod;
    DeimOptions deim;

    /// With the snapshot points.
    Index interpolation_points;

    bool is_greedy;
    double target_error;
    Index most_snapshots;
  };
}

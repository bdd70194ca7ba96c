#pragma once

#include <cutrom/methods/deim/internal/deim_model.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/reduction/internal/pod.h>

namespace CutROM::internal
{
  /// The subsection `Reduction`, and the keys of greedy and adaptive sampling.
  struct TrainingOptions
  {
    static void declare(Schema &schema);

    /// Refuses what the @p problem cannot offer.
    TrainingOptions(const Settings &settings, const FullOrderModel &problem);

    bool trains(Method method) const;

    Extension extension;
    std::vector<Method> methods;
    PodRequest pod;
    DeimOptions deim;

    /// With the snapshot points.
    Index interpolation_points;

    Sampling sampling;
    double target_error;
    Index most_snapshots;
  };
}

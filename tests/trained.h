#pragma once

#include <cutrom/points/internal/sampling.h>
#include <cutrom/workflows/train.h>

#include <algorithm>

#include "examples.h"
#include "scratch_directory.h"

namespace CutROM
{
  /// A model, trained on one rank in a directory of its own.
  struct Trained
  {
    explicit Trained(const Settings &training_settings)
        : settings(training_settings), model(train(settings, job))
    {
    }

    /// None of them is a training point.
    std::vector<ParameterPoint> fresh_points(const std::size_t count) const
    {
      return internal::random_points(model.problem().parameter_space(), count, 987);
    }

    bool has_warned(const std::string &words) const
    {
      return std::any_of(log.warnings().begin(), log.warnings().end(),
                         [&](const std::string &warning)
                         { return warning.find(words) != std::string::npos; });
    }

    ScratchDirectory directory;
    Log log{Log::Verbosity::silent};
    Job job{directory.path(), log, {}};
    Settings settings;
    ReducedModel model;
  };
}

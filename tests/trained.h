#pragma once

#include <cutrom/points/internal/sampling.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/train.h>

#include <algorithm>

#include "examples.h"
#include "scratch_directory.h"

namespace CutROM
{
  /// A model, trained in a directory of its own, by default on one rank. All @p ranks share each
  /// solve.
  struct Trained
  {
    explicit Trained(const Settings &training_settings, const Communicator &ranks = {})
        : job(path_of_root(ranks), log, RankGroups(ranks, ranks.size())),
          settings(training_settings), model(train(settings, job))
    {
    }

    /// None of them is a training point.
    std::vector<ParameterPoint> fresh_points(const std::size_t count) const
    {
      return internal::random_points(model.problem().parameter_space(), count, 987);
    }

    /// The mean relative L² error of a method at fresh points.
    double mean_error(const Method method, const std::size_t count = 8)
    {
      QueryOptions options;
      options.request.method = method;
      options.verify = true;
      Query query(model, options);
      double sum = 0;
      for (const ParameterPoint &point : fresh_points(count))
        sum += *(*query.answer(point).errors)[Measure::relative_l2_error];
      return sum / double(count);
    }

    bool has_warned(const std::string &words) const
    {
      return std::any_of(log.warnings().begin(), log.warnings().end(),
                         [&](const std::string &warning)
                         { return warning.find(words) != std::string::npos; });
    }

    std::string path_of_root(const Communicator &ranks) const
    {
      std::string path = directory.path();
      ranks.broadcast(path, 0);
      return path;
    }

    ScratchDirectory directory;
    Log log{Log::Verbosity::silent};
    Job job;
    Settings settings;
    ReducedModel model;
  };
}

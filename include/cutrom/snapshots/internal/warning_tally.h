#pragma once

#include <cutrom/base/log.h>
#include <cutrom/input/parameter_space.h>

#include <map>

namespace CutROM::internal
{
  /// Gathers the warnings of many parameter points, so that each kind is said once.
  class WarningTally
  {
  public:
    explicit WarningTally(const ParameterSpace &parameter_space) : space(parameter_space) {}

    /// Warnings are of one kind if they agree up to their first colon.
    void add(const ParameterPoint &point, const std::vector<std::string> &warnings)
    {
      for (const std::string &warning : warnings)
      {
        Kind &kind = kinds[warning.substr(0, warning.find(':'))];
        if (kind.count++ == 0)
        {
          kind.first_warning = warning;
          kind.first_point = space.describe(point);
        }
      }
    }

    void report(Log &log) const
    {
      for (const auto &[start, kind] : kinds)
        log.warn(kind.first_warning +
                 (kind.first_point.empty()
                      ? ""
                      : " Seen at " + kind.first_point +
                            (kind.count == 1
                                 ? "."
                                 : ", the first of " + std::to_string(kind.count) + " points.")));
    }

  private:
    struct Kind
    {
      std::size_t count = 0;
      std::string first_warning;
      std::string first_point;
    };

    const ParameterSpace &space;
    std::map<std::string, Kind> kinds;
  };
}

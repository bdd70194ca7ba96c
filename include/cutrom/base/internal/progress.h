#pragma once

#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/base/log.h>

#include <cstddef>
#include <string>

namespace CutROM::internal
{
  /// A bar with the time left on a terminal, and an occasional plain line elsewhere.
  class Progress
  {
  public:
    Progress(Log &log, std::string task, std::size_t total);
    ~Progress();

    Progress(const Progress &) = delete;
    Progress &operator=(const Progress &) = delete;

    /// Cheap enough to call for every item. Reaching the total logs the time taken.
    void set_done(std::size_t done);

  private:
    Log &destination;
    std::string task_name;
    std::size_t n_items;
    bool draws_bar;
    bool finished;
    Stopwatch stopwatch;
    double next_report;
  };

  /// Such as "3 min 20 s".
  std::string duration_text(double seconds);

  /// Such as "30/120, 9 s left", after @p seconds of work.
  std::string progress_text(std::size_t done, std::size_t total, double seconds);
}

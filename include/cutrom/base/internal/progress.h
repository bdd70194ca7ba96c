#pragma once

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

    /// Cheap enough to call for every item.
    void set_done(std::size_t done);
  };
}

#pragma once

#include <sys/resource.h>

namespace CutROM
{
  /// Lowers a limit of this process for a while. RLIMIT_FSIZE stands in for a full disk.
  class ResourceLimit
  {
  public:
    ResourceLimit(const int limited, const rlim_t bytes) : resource(limited)
    {
      getrlimit(resource, &original);
      const rlimit lowered{bytes, original.rlim_max};
      setrlimit(resource, &lowered);
    }

    ~ResourceLimit() { setrlimit(resource, &original); }

  private:
    int resource;
    rlimit original{};
  };
}

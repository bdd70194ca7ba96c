#pragma once

#include <map>
#include <string>

namespace CutROM
{
  std::string version();

  /// The version of each library that cutrom was built with, by name.
  std::map<std::string, std::string> library_versions();
}

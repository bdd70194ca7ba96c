#pragma once

#include <string>
#include <vector>

namespace CutROM::internal
{
  /// The shortest text that reads back as exactly @p value, in any locale.
  std::string exact_text(double value);

  /// @p value to a few significant digits, for a person to read, in any locale.
  std::string short_text(double value, int digits = 3);

  std::string join(const std::vector<std::string> &parts, const std::string &separator);
}

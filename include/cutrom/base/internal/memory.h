#pragma once

#include <string>

namespace CutROM::internal
{
  /// Bytes that this machine offers, within any limit of the control group or the process.
  double available_memory();

  /// The most resident bytes that this process has held.
  double peak_memory();

  /// Such as "1.5 GB".
  std::string bytes_text(double bytes);
}

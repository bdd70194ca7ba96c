#pragma once

#include <optional>
#include <string_view>

namespace CutROM::internal
{
  /// A finite number as C or Fortran writes it, in any locale.
  std::optional<double> to_number(std::string_view text);

  /// Like to_number(), with a BadValue that says what is wrong.
  double read_number(std::string_view text);
}

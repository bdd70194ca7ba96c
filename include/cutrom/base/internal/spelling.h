#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace CutROM::internal
{
  /// Equal for all spellings of a key, section or option: without case, spaces, `_` and `-`.
  std::string fold(std::string_view name);

  /// The letters to insert, delete, change or swap to get from one folded name to the other.
  std::size_t edit_distance(std::string_view first, std::string_view second);

  /// The first of the most similar @p candidates; empty if there are none.
  std::string nearest(std::string_view name, const std::vector<std::string> &candidates);
}

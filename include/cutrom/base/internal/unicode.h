#pragma once

#include <string>
#include <string_view>

namespace CutROM::internal
{
  bool is_ascii(std::string_view text);

  /// The bytes of the UTF-8 character that @p text starts with; 0 if there is none.
  std::size_t character_length(std::string_view text);

  /// Unicode's spaces become plain ones, and those without width go.
  std::string plain_spaces(std::string_view text);

  /// Like plain_spaces(), and typeset minus signs, operators and ligatures become ASCII.
  std::string plain_symbols(std::string_view text);
}

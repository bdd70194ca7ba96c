#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace CutROM::internal
{
  /// The cause of a refusal and its remedy. Whoever knows the place makes an InputError of it.
  class BadValue : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  inline constexpr const char *decimal_comma_remedy =
      "Write decimals with a point, such as 1.5, not with a decimal comma.";

  constexpr bool is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }

  constexpr bool starts_name(const char c)
  {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  }

  bool is_ascii(std::string_view text);
  bool starts_with(std::string_view text, std::string_view start);

  /// The bytes of the UTF-8 character that @p text starts with; 0 if there is none.
  std::size_t character_length(std::string_view text);

  /// Unicode's spaces become plain ones, and those without width go.
  std::string plain_spaces(std::string_view text);

  /// Like plain_spaces(), and typeset minus signs, operators and ligatures become ASCII.
  std::string plain_symbols(std::string_view text);

  std::string_view trim(std::string_view text);

  /// The trimmed parts between separators. A last part that is empty does not count.
  std::vector<std::string> split(std::string_view text, char separator);

  std::string lower_case(std::string_view text);

  /// Equal for all spellings of a key, section or option: without case, spaces, `_` and `-`.
  std::string fold(std::string_view name);

  /// The start of @p text, safe to print on one line.
  std::string excerpt(std::string_view text);

  /// An excerpt() in quotation marks.
  std::string quote(std::string_view text);

  /// Such as "1 value" or "2 values".
  std::string counted(std::size_t count, const std::string &noun);

  /// The letters to insert, delete, change or swap to get from one folded name to the other.
  std::size_t edit_distance(std::string_view first, std::string_view second);

  /// The first of the most similar @p candidates; empty if there are none.
  std::string nearest(std::string_view name, const std::vector<std::string> &candidates);

  /// A finite number as C or Fortran writes it, in any locale.
  std::optional<double> to_number(std::string_view text);

  /// Like to_number(), with a BadValue that says what is wrong.
  double read_number(std::string_view text);
}

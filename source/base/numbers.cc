#include <cutrom/base/internal/numbers.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>

#include <charconv>
#include <cmath>

namespace CutROM::internal
{
  std::optional<double> to_number(std::string_view text)
  {
    if (starts_with(text, "+") && !starts_with(text, "+-"))
      text.remove_prefix(1);

    double value = 0;
    const char *const end = text.data() + text.size();
    std::from_chars_result result = std::from_chars(text.data(), end, value);
    bool is_complete = result.ptr == end;
    if (!is_complete && (*result.ptr == 'D' || *result.ptr == 'd'))
    {
      std::string copy(text);
      copy[result.ptr - text.data()] = 'e';
      result = std::from_chars(copy.data(), copy.data() + copy.size(), value);
      is_complete = result.ptr == copy.data() + copy.size();
    }
    if (!is_complete || result.ec != std::errc() || !std::isfinite(value))
      return std::nullopt;
    return value + 0.0; // Turns -0 into 0, so that equal numbers have one spelling.
  }

  double read_number(const std::string_view text)
  {
    if (const std::optional<double> value = to_number(text))
      return *value;
    if (text.empty())
      throw BadValue("A number is missing. Write one, such as 1.5.");
    if (text.find(',') != std::string_view::npos)
      throw BadValue(quote(text) + " is not one number. " + decimal_comma_remedy);
    throw BadValue(quote(text) + " is not a finite number in double precision. Write one such as "
                                 "1.5 or -2e-3.");
  }
}

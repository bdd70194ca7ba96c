#include <cutrom/base/internal/text.h>

#include <array>
#include <charconv>

namespace CutROM::internal
{
  namespace
  {
    template <typename... Format>
    std::string to_text(const double value, const Format... format)
    {
      std::array<char, 40> buffer{};
      const auto end = std::to_chars(buffer.begin(), buffer.end(), value, format...);
      return {buffer.data(), end.ptr};
    }
  }

  std::string exact_text(const double value)
  {
    return to_text(value);
  }

  std::string short_text(const double value, const int digits)
  {
    return to_text(value, std::chars_format::general, digits);
  }

  std::string join(const std::vector<std::string> &parts, const std::string &separator)
  {
    std::string text;
    for (std::size_t i = 0; i < parts.size(); ++i)
      text += (i == 0 ? "" : separator) + parts[i];
    return text;
  }
}

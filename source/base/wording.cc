#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/unicode.h>
#include <cutrom/base/internal/wording.h>

#include <algorithm>

namespace CutROM::internal
{
  std::string excerpt(std::string_view text)
  {
    constexpr std::size_t most_bytes = 200;
    std::string result;
    while (!text.empty() && result.size() < most_bytes)
    {
      const std::size_t length = character_length(text);
      if (length == 0)
        result += '?';
      else if (static_cast<unsigned char>(text.front()) < ' ')
        result += trim(text.substr(0, 1)).empty() ? ' ' : '?';
      else
        result += text.substr(0, length);
      text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return text.empty() ? result : result + "...";
  }

  std::string quote(const std::string_view text)
  {
    return "'" + excerpt(text) + "'";
  }

  std::string counted(const std::size_t count, const std::string &noun)
  {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
  }
}

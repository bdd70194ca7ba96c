#include <cutrom/input/internal/spelling.h>

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    namespace utf = boost::locale::utf;

    const char *plain_space(const utf::code_point code)
    {
      if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x205f ||
          code == 0x3000)
        return " ";
      if (code == 0xad || code == 0x200b || code == 0x200e || code == 0x200f ||
          (code >= 0x202a && code <= 0x202e) || code == 0x2060 || code == 0xfeff)
        return "";
      return nullptr;
    }

    const char *plain_symbol(const utf::code_point code)
    {
      switch (code)
      {
        case U'\u2010':
        case U'\u2011':
        case U'\u2012':
        case U'\u2013':
        case U'\u2212':
        case U'\uff0d':
          return "-";
        case U'\u00b7':
        case U'\u00d7':
        case U'\u2217':
        case U'\u22c5':
          return "*";
        case U'\u02c6':
          return "^";
        case U'\u2264':
          return "<=";
        case U'\u2265':
          return ">=";
        case U'\ufb00':
          return "ff";
        case U'\ufb01':
          return "fi";
        case U'\ufb02':
          return "fl";
        case U'\ufb03':
          return "ffi";
        default:
          return plain_space(code);
      }
    }

    std::string replace_characters(std::string_view text, const char *(*replace)(utf::code_point))
    {
      std::string result;
      while (!text.empty())
      {
        const std::size_t length = std::max<std::size_t>(character_length(text), 1);
        const char *start = text.data();
        if (const char *plain = replace(utf::utf_traits<char>::decode(start, start + length)))
          result += plain;
        else
          result += text.substr(0, length);
        text.remove_prefix(length);
      }
      return result;
    }
  }

  bool is_ascii(const std::string_view text)
  {
    return std::all_of(text.begin(), text.end(),
                       [](const char c) { return static_cast<unsigned char>(c) < 0x80; });
  }

  bool starts_with(const std::string_view text, const std::string_view start)
  {
    return text.substr(0, start.size()) == start;
  }

  std::size_t character_length(const std::string_view text)
  {
    const char *end = text.data();
    const utf::code_point code = utf::utf_traits<char>::decode(end, end + text.size());
    return code == utf::illegal || code == utf::incomplete ? 0 : end - text.data();
  }

  std::string plain_spaces(const std::string_view text)
  {
    return replace_characters(text, plain_space);
  }

  std::string plain_symbols(const std::string_view text)
  {
    return replace_characters(text, plain_symbol);
  }

  std::string_view trim(std::string_view text)
  {
    const auto is_space = [](const char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
    while (!text.empty() && is_space(text.front()))
      text.remove_prefix(1);
    while (!text.empty() && is_space(text.back()))
      text.remove_suffix(1);
    return text;
  }

  std::vector<std::string> split(std::string_view text, const char separator)
  {
    std::vector<std::string> parts;
    for (text = trim(text); !text.empty();)
    {
      const std::size_t end = std::min(text.find(separator), text.size());
      parts.emplace_back(trim(text.substr(0, end)));
      text.remove_prefix(std::min(end + 1, text.size()));
    }
    return parts;
  }

  std::string lower_case(const std::string_view text)
  {
    std::string result(text);
    for (char &c : result)
      if (c >= 'A' && c <= 'Z')
        c = static_cast<char>(c - 'A' + 'a');
    return result;
  }

  std::string fold(const std::string_view name)
  {
    std::string result = lower_case(plain_symbols(name));
    const auto is_spacing = [](const char c)
    { return c == ' ' || c == '\t' || c == '_' || c == '-'; };
    result.erase(std::remove_if(result.begin(), result.end(), is_spacing), result.end());
    return result;
  }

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

  std::size_t edit_distance(const std::string_view first, const std::string_view second)
  {
    // No valid name is longer, and the cost is quadratic.
    constexpr std::size_t most_bytes = 100;
    const std::string a = fold(first.substr(0, most_bytes));
    const std::string b = fold(second.substr(0, most_bytes));

    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> previous = row;
    std::vector<std::size_t> before_previous = row;
    for (std::size_t i = 1; i <= a.size(); ++i)
    {
      before_previous.swap(previous);
      previous.swap(row);
      row[0] = i;
      for (std::size_t j = 1; j <= b.size(); ++j)
      {
        const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
        row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + change});
        if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
          row[j] = std::min(row[j], before_previous[j - 2] + 1);
      }
    }
    return row.back();
  }

  std::string nearest(const std::string_view name, const std::vector<std::string> &candidates)
  {
    // Relative to the length, or every short name would be near every other.
    const auto distance = [name](const std::string &candidate)
    {
      return static_cast<double>(edit_distance(name, candidate)) /
             static_cast<double>(std::max<std::size_t>({name.size(), candidate.size(), 1}));
    };
    const auto best = std::min_element(candidates.begin(), candidates.end(),
                                       [&](const std::string &a, const std::string &b)
                                       { return distance(a) < distance(b); });
    return best == candidates.end() ? "" : *best;
  }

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

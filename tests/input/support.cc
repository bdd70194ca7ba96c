#include "support.h"

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>

namespace CutROM
{
  namespace
  {
    template <typename Unit>
    std::string to_units(const std::string &text, const bool is_big_endian)
    {
      std::string bytes;
      for (const Unit unit : boost::locale::conv::utf_to_utf<Unit>(text))
        for (std::size_t b = 0; b < sizeof(Unit); ++b)
          bytes += static_cast<char>(unit >> (8 * (is_big_endian ? sizeof(Unit) - 1 - b : b)));
      return bytes;
    }

    struct CommaPunctuation : std::numpunct<char>
    {
      char do_decimal_point() const override { return ','; }
      char do_thousands_sep() const override { return '.'; }
      std::string do_grouping() const override { return "\3"; }
    };
  }

  void declare_test_keys(Schema &schema)
  {
    Expression::declare(schema);
    schema.declare_text("Title", "", "Any words.");
    schema.declare_flag("Verbose", "false", "Says | more.");
    ParameterSpace::declare(schema);
    schema.declare_expression("Geometry/Level set", "x", "Negative inside.");
    schema.declare_integers("Mesh/Cells", "20, 20", {1, 10000}, "Cells in each direction.");
    schema.declare_numbers("Mesh/Lower corner", "-1, -1", {}, "A corner.");
    schema.declare_choice("Equation/Name", "poisson", {"poisson", "linear elasticity"}, "Which.");
    if (schema.chosen("Equation/Name") == "poisson")
      schema.declare_expression("Equation/Source", "1", "The source.");
    else
      schema.declare_number("Equation/Material/Modulus", "0.123456789012", {0, 1e12}, "Stiffness.");
    schema.declare_choices("Reduction/Methods", "galerkin", {"galerkin", "deim"}, "Methods.");
    schema.declare_points("Outputs/Points", "Sensors.");
    internal::declare_sampling(schema, internal::SampleSet::training);
    internal::declare_sampling(schema, internal::SampleSet::testing);
  }

  Settings test_settings(const Strings &overrides)
  {
    return Settings::from_text("subsection Parameter space\n"
                               "  set Names = r, theta\n"
                               "  set Lower bounds = 1, -2\n"
                               "  set Upper bounds = 1.2, 2000\n"
                               "end\n",
                               declare_test_keys, overrides);
  }

  void expect_refusal(const std::function<void()> &action, const Strings &parts)
  {
    try
    {
      action();
      ADD_FAILURE() << "No refusal with: " << parts.back();
    }
    catch (const InputError &error)
    {
      const std::string message = error.what();
      for (const std::string &part : parts)
        EXPECT_NE(message.find(part), std::string::npos) << part << " is not in: " << message;
    }
  }

  std::size_t Dice::below(const std::size_t limit)
  {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 33U) % limit;
  }

  std::string Dice::any_case(std::string text)
  {
    for (char &c : text)
      c = flip() ? std::toupper(c, std::locale::classic())
                 : std::tolower(c, std::locale::classic());
    return text;
  }

  std::string Dice::any_encoding(const std::string &text)
  {
    const std::string lines = replace_all(text, "\n", pick({"\n", "\r\n", "\r"}));
    const std::u32string codes = boost::locale::conv::utf_to_utf<char32_t>(lines);
    const std::string mark = "\ufeff";
    switch (below(5))
    {
      case 0:
        return mark + lines;
      case 1:
      {
        const std::string start = pick({mark, ""});
        return to_utf16(start + lines, flip());
      }
      case 2:
        return to_units<char32_t>(mark + lines, flip());
      case 3:
        if (*std::max_element(codes.begin(), codes.end()) <= 0xff)
          return {codes.begin(), codes.end()};
        return lines;
      default:
        return lines;
    }
  }

  std::string Dice::mutate(std::string bytes)
  {
    static const Strings pieces{
        "\n",    "\r",    "\\",   "#",        "=",        ",",           ";",          "\"", "(",
        ")",     "{",     "}",    "[",        "]",        "^",           "-",          ".",  "e",
        "/",     " ",     "\t",   "0",        "?",        ":",           "_",          "&",  "x",
        "end\n", "1e999", "\\x{", "\xff\xfe", "\xe2\x88", "include .\n", "subsection "};
    for (std::size_t n = 1 + below(3); n > 0 && !bytes.empty(); --n)
    {
      const std::size_t position = below(bytes.size());
      const std::size_t length = 1 + below(8);
      const std::size_t kind = below(10);
      if (kind == 0)
        bytes.resize(position);
      else if (kind == 1)
        bytes[position] = static_cast<char>(below(256));
      else if (kind < 4)
        bytes.erase(position, length);
      else if (kind < 6)
        bytes.insert(position, bytes.substr(below(bytes.size()), length));
      else
        bytes.insert(position, pick(pieces));
    }
    return bytes;
  }

  std::string to_utf16(const std::string &text, const bool is_big_endian)
  {
    return to_units<char16_t>(text, is_big_endian);
  }

  std::string replace_all(std::string text, const std::string &old, const std::string &fresh)
  {
    for (std::size_t i = text.find(old); i != std::string::npos;
         i = text.find(old, i + fresh.size()))
      text.replace(i, old.size(), fresh);
    return text;
  }

  CommaLocale::CommaLocale()
      : previous(std::locale::global(std::locale(std::locale::classic(), new CommaPunctuation)))
  {
  }
}

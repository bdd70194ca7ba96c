#pragma once

#include <cutrom/base/exceptions.h>
#include <cutrom/input/expression.h>
#include <cutrom/points/internal/sampling.h>

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <locale>
#include <string>
#include <vector>

namespace CutROM
{
  using Strings = std::vector<std::string>;

  /// A key of each kind, and two plug-ins.
  void declare_test_keys(Schema &schema);

  /// The parameters r in [1, 1.2] and theta in [-2, 2000], unless @p overrides say otherwise.
  Settings test_settings(const Strings &overrides = {});

  /// Expects an InputError whose message holds each of @p parts.
  void expect_refusal(const std::function<void()> &action, const Strings &parts);

  /// Seeded choices, alike on every platform.
  class Dice
  {
  public:
    explicit Dice(const std::uint64_t seed) : state(seed) {}

    std::size_t below(std::size_t limit);
    bool flip() { return below(2) == 0; }
    std::string pick(const Strings &options) { return options[below(options.size())]; }
    std::string any_case(std::string text);

    /// UTF-8 @p text in any encoding that can hold it, with any line ends.
    std::string any_encoding(const std::string &text);

    /// @p bytes with a few changed, lost, repeated or added.
    std::string mutate(std::string bytes);

  private:
    std::uint64_t state;
  };

  std::string to_utf16(const std::string &text, bool is_big_endian);
  std::string replace_all(std::string text, const std::string &old, const std::string &fresh);

  /// While it lives, streams write 1234.5 as 1.234,5.
  class CommaLocale
  {
  public:
    CommaLocale();
    ~CommaLocale() { std::locale::global(previous); }

  private:
    std::locale previous;
  };
}

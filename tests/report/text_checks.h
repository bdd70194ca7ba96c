#pragma once

#include <gtest/gtest.h>

#include <string>

namespace CutROM
{
  inline std::size_t occurrences(const std::string &text, const std::string &part)
  {
    std::size_t count = 0;
    for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1))
      ++count;
    return count;
  }

  inline testing::AssertionResult contains(const std::string &text, const std::string &part)
  {
    const bool found = occurrences(text, part) > 0;
    return testing::AssertionResult(found)
           << "'" << part << (found ? "' is in: " : "' is not in: ") << text.substr(0, 2000);
  }
}

#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>

namespace CutROM
{
  /// Succeeds if @p work throws an @p Error whose message contains @p part.
  template <typename Error>
  testing::AssertionResult fails_with(const std::string &part, const std::function<void()> &work)
  {
    try
    {
      work();
    }
    catch (const Error &error)
    {
      if (std::string(error.what()).find(part) != std::string::npos)
        return testing::AssertionSuccess();
      return testing::AssertionFailure() << "the message was: " << error.what();
    }
    return testing::AssertionFailure() << "nothing was thrown";
  }
}

#pragma once

#include <stdexcept>

namespace CutROM
{
  /// The user must change a file or an argument. The command line exits with status 2.
  class InputError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /// A computation or a write failed on valid input. The command line exits with status 1.
  class ComputationError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };
}

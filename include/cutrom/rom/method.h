#pragma once

#include <string>

namespace CutROM
{
  /// How an answer is computed.
  enum class Method
  {
    galerkin,
    interpolation,
    deim,
    full ///< A full-order solve, which is the last resort of a query with a tolerance.
  };

  std::string name_of(Method method);

  /// One of the three reduced methods, in any letter case. Any other name is an InputError.
  Method method_named(const std::string &name);
}

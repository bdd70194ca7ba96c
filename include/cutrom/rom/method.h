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
    full, ///< A full-order solve, which is the last resort of a query with a tolerance.
    transport,
    best ///< In a request: of `transport` and `interpolation`, the one that training found more
         ///< accurate.
  };

  std::string name_of(Method method);

  /// A reduced method or `best`, in any letter case. Any other name is an InputError.
  Method method_named(const std::string &name);
}

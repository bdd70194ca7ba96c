#pragma once

#include <functional>
#include <map>
#include <string>

namespace mu
{
  class Parser;
}

namespace CutROM::internal
{
  struct Arity
  {
    std::size_t count;
    bool allows_more = false;
  };

  struct BuiltInFunction
  {
    Arity arity;

    /// Teaches a parser the function under the given name. Empty if muParser's own serves.
    std::function<void(mu::Parser &, const std::string &)> define = {};
  };

  const std::map<std::string, BuiltInFunction> &built_in_functions();
  const std::map<std::string, double> &built_in_constants();

  /// Teaches @p parser deal.II's `&` and `|`, and the operators of operator_name().
  void define_operators(mu::Parser &parser);

  /// Our replacement for @p symbols such as `&&` or `^2`; @p symbols if muParser's own serve.
  std::string operator_name(const std::string &symbols);

  /// A BadValue unless @p name is well formed, and is no coordinate, function or built-in constant.
  void check_new_name(const std::string &name);

  bool is_coordinate(const std::string &name);
}

#include <cutrom/base/internal/spelling.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/formulas/internal/built_ins.h>

#include <boost/math/constants/constants.hpp>
#include <boost/math/special_functions/pow.hpp>
#include <muParser.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    constexpr std::size_t most_name_length = 64;

    /// deal.II rounds a condition to the nearest whole number.
    bool is_true(const double condition)
    {
      return std::abs(condition) >= 0.5;
    }

    double choose(const double condition, const double if_true, const double if_false)
    {
      if (std::isnan(condition))
        return condition;
      return is_true(condition) ? if_true : if_false;
    }

    double either(const double a, const double b)
    {
      return choose(a, 1, choose(b, 1, 0));
    }

    double both(const double a, const double b)
    {
      return choose(a, choose(b, 1, 0), 0);
    }

    /// muParser's own `&&` and `||` take 0.5 for true in a variable, but for false in a constant.
    template <double (*operation)(double, double)>
    double on_non_zero(const double a, const double b)
    {
      return operation(std::ceil(std::abs(a)), std::ceil(std::abs(b)));
    }

    template <int exponent>
    double power(const double base)
    {
      return boost::math::pow<exponent>(base);
    }

    double general_power(const double base, const double exponent)
    {
      return exponent == 2 ? base * base : std::pow(base, exponent);
    }

    // muParser's min and max drop a NaN or keep it, depending on the order of the arguments.
    double minimum(const double *values, const int count)
    {
      double result = values[0];
      for (int i = 1; i < count; ++i)
        result = std::isnan(values[i]) ? values[i] : std::min(result, values[i]);
      return result;
    }

    double maximum(const double *values, const int count)
    {
      double result = values[0];
      for (int i = 1; i < count; ++i)
        result = std::isnan(values[i]) ? values[i] : std::max(result, values[i]);
      return result;
    }

    double difference(const double *values, const int count)
    {
      const double removed = -minimum(values + 1, count - 1);
      return std::isnan(removed) ? removed : std::max(values[0], removed);
    }

    template <typename Function>
    BuiltInFunction own(const Arity arity, Function *const function)
    {
      return {arity, [function](mu::Parser &parser, const std::string &name)
              { parser.DefineFun(name, function); }};
    }

    BuiltInFunction unary(double (*const function)(double))
    {
      return own({1}, function);
    }

    std::map<std::string, BuiltInFunction> make_functions()
    {
      std::map<std::string, BuiltInFunction> functions{
          {"atan2", {{2}}},
          {"sum", {{1, true}}},
          {"avg", {{1, true}}},
          {"min", own({1, true}, minimum)},
          {"max", own({1, true}, maximum)},
          {"union", own({1, true}, minimum)},
          {"intersection", own({1, true}, maximum)},
          {"difference", own({2, true}, difference)},
          {"if", own({3}, choose)},
          {"pow", own({2}, general_power)},
          {"int", unary([](double a) { return std::round(a); })},
          {"ceil", unary([](double a) { return std::ceil(a); })},
          {"floor", unary([](double a) { return std::floor(a); })},
          {"cot", unary([](double a) { return 1 / std::tan(a); })},
          {"csc", unary([](double a) { return 1 / std::sin(a); })},
          {"sec", unary([](double a) { return 1 / std::cos(a); })},
          {"log", unary([](double a) { return std::log(a); })},
          {"erf", unary([](double a) { return std::erf(a); })},
          {"erfc", unary([](double a) { return std::erfc(a); })}};
      for (const char *name :
           {"sin",   "cos",   "tan",  "asin",  "acos", "atan", "sinh", "cosh", "tanh", "asinh",
            "acosh", "atanh", "log2", "log10", "ln",   "exp",  "sqrt", "sign", "rint", "abs"})
        functions[name] = {{1}};
      return functions;
    }
  }

  const std::map<std::string, BuiltInFunction> &built_in_functions()
  {
    static const std::map<std::string, BuiltInFunction> functions = make_functions();
    return functions;
  }

  const std::map<std::string, double> &built_in_constants()
  {
    using boost::math::double_constants::e;
    using boost::math::double_constants::pi;
    static const std::map<std::string, double> constants{
        {"pi", pi}, {"Pi", pi}, {"_pi", pi}, {"_e", e}};
    return constants;
  }

  void define_operators(mu::Parser &parser)
  {
    parser.DefineOprt("|", either, mu::prLOR);
    parser.DefineOprt("&", both, mu::prLAND);
    parser.DefineOprt(operator_name("||"), on_non_zero<either>, mu::prLOR);
    parser.DefineOprt(operator_name("&&"), on_non_zero<both>, mu::prLAND);
    for (const auto &[exponent, function] : {std::pair("2", &power<2>),
                                             {"3", power<3>},
                                             {"4", power<4>},
                                             {"5", power<5>},
                                             {"6", power<6>},
                                             {"8", power<8>}})
      parser.DefinePostfixOprt(operator_name(std::string("^") + exponent), function);
  }

  std::string operator_name(const std::string &symbols)
  {
    static const std::map<std::string, std::string> names{
        {"||", "{or}"},     {"&&", "{and}"},   {"^2", "{square}"}, {"^3", "{cube}"},
        {"^4", "{fourth}"}, {"^5", "{fifth}"}, {"^6", "{sixth}"},  {"^8", "{eighth}"}};
    const auto found = names.find(symbols);
    return found == names.end() ? symbols : found->second;
  }

  bool is_coordinate(const std::string &name)
  {
    return name == "x" || name == "y" || name == "z";
  }

  void check_new_name(const std::string &name)
  {
    const auto in_name = [](const char c) { return starts_name(c) || is_digit(c); };
    if (name.empty() || name.size() > most_name_length || !starts_name(name.front()) ||
        !std::all_of(name.begin(), name.end(), in_name))
      throw BadValue(quote(name) + " is not a valid name. Use up to " +
                     std::to_string(most_name_length) + " letters from a to z, digits and " +
                     "underscores, start with a letter, and separate names by commas.");

    const auto refuse = [&name](const std::string &owner)
    { throw BadValue(quote(name) + " is the name of " + owner + ". Choose another name."); };
    if (is_coordinate(name))
      refuse("a coordinate");
    if (built_in_functions().count(name) > 0)
      refuse("a function");
    if (built_in_constants().count(name) > 0)
      refuse("a constant");
    if (fold(name) == "nan" || fold(name) == "inf")
      refuse("a value that is not finite");
  }
}

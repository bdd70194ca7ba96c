#include <cutrom/base/linear_algebra.h>
#include <cutrom/formulas/internal/compiled_formula.h>

#include <algorithm>
#include <cmath>

#include "support.h"

namespace CutROM
{
  namespace
  {
    constexpr double x = 0.3;
    constexpr double y = -0.7;
    constexpr double r = 1.125;

    Expression make(const std::string &formula, Strings overrides = {},
                    const unsigned int n_components = 1)
    {
      overrides.push_back("Geometry/Level set=" + formula);
      Expression expression(test_settings(overrides), "Geometry/Level set", n_components);
      expression.set_parameters({r, 2});
      return expression;
    }

    struct Term
    {
      std::string text;
      double value;
    };

    /// A random formula, with its value as C++ computes it.
    Term random_term(Dice &dice, const int depth)
    {
      const std::vector<Term> leaves{{"x", x},       {"y", y}, {"r", r}, {"2", 2},
                                     {"0.25", 0.25}, {"1", 1}, {"0", 0}};
      if (depth == 0)
        return leaves[dice.below(leaves.size())];
      const Term a = random_term(dice, depth - 1);
      const Term b = random_term(dice, static_cast<int>(dice.below(depth)));
      const int n = static_cast<int>(dice.below(9));
      const std::vector<Term> terms{
          {"(" + a.text + "+" + b.text + ")", a.value + b.value},
          {"(" + a.text + "-" + b.text + ")", a.value - b.value},
          {"(" + b.text + "-" + a.text + ")", b.value - a.value},
          {"(" + a.text + "*" + b.text + ")", a.value * b.value},
          {"(" + a.text + "/4)", a.value / 4},
          {"(" + a.text + "/(1+" + b.text + "^2))", a.value / (1 + b.value * b.value)},
          {"(-" + a.text + "^" + std::to_string(n) + ")", -std::pow(a.value, n)},
          {"tanh(" + a.text + ")", std::tanh(a.value)},
          {"(x<y?" + a.text + ":" + b.text + ")", b.value},
          {"difference(" + a.text + ", " + b.text + ")", std::max(a.value, -b.value)}};
      return terms[dice.below(terms.size())];
    }
  }

  TEST(Expression, KnownValues)
  {
    const double pi = std::acos(-1.0);
    const std::vector<Term> cases{{"pi + _pi + Pi", 3 * pi},
                                  {"_e", std::exp(1.0)},
                                  {"x**3 \u2212 2\u00d7y", x * x * x - 2 * y},
                                  {"sin (x)^2", std::pow(std::sin(x), 2)},
                                  {"-(x-1)^2", -0.49},
                                  {"2^(x+1)^2", std::pow(2, 1.69)},
                                  {"(x+1)^2^3", std::pow(1.3, 8)},
                                  {"(x+1)^2.5", std::pow(1.3, 2.5)},
                                  {"(x+1)^-2", 1 / 1.69},
                                  {"2^-(x+1)^2", std::pow(2, -1.69)},
                                  {"1.5D+01*theta", 30},
                                  {"erf(x)", std::erf(x)},
                                  {"x<1&&y>1", 0},
                                  {"x<1||y>1", 1},
                                  {"0.25&&1", 1},
                                  {"if(x<1, 1,0)", 1},
                                  {"max(0,5*x)", 1.5},
                                  {"int(3e9 + 0.6)", 3e9 + 1},
                                  {"union(x, y, r)", y},
                                  {"intersection(x, y, r)", r},
                                  {"difference(x, r, y)", -y},
                                  {"difference(r, x, y)", r}};
    for (const Term &term : cases)
      EXPECT_DOUBLE_EQ(make(term.text).value({x, y, 0}), term.value) << term.text;
    EXPECT_EQ(make("x + 2*y + 4*z", {"Dimension=3"}).value({1, 2, 3}), 17);
  }

  TEST(Expression, RandomFormulasAgreeWithCxx)
  {
    Dice dice(4);
    for (int trial = 0; trial < 500; ++trial)
    {
      const Term term = random_term(dice, 1 + trial % 4);
      const Expression expression = make(term.text);
      ASSERT_NEAR(expression.value({x, y, 0}), term.value, 1e-12 * (1 + std::abs(term.value)))
          << term.text;

      const DenseVector line = DenseVector::LinSpaced(1 + trial % 20, -1, 1);
      DenseVector values(line.size());
      expression.internals().program(0).values_along_x({9, y, 0}, line.data(), line.size(),
                                                       values.data());
      for (Index i = 0; i < line.size(); ++i)
        ASSERT_EQ(values[i], expression.value({line[i], y, 0})) << term.text;
    }
  }

  TEST(Expression, RoundsAsItIsWritten)
  {
    EXPECT_EQ(make("sqrt((0.75 - x)/10)").value({0.75, 0, 0}), 0);
    EXPECT_EQ(make("(x - 0.1)*3").value({0.1, 0, 0}), 0);
    EXPECT_EQ(make("x + 1e20 - 1e20").value({1, 0, 0}), 0);
    EXPECT_DOUBLE_EQ(make("asinh(x)").value({-1e9, 0, 0}), -std::log(2e9));
    EXPECT_DOUBLE_EQ(make("acosh(x)").value({1e200, 0, 0}), std::log(2e200));
    EXPECT_DOUBLE_EQ(make("atanh(x)").value({1e-17, 0, 0}), 1e-17);
    EXPECT_EQ(make("log2(2^x)").value({29, 0, 0}), 29);
  }

  TEST(Expression, MayBeAsLongAndDeepAsItsLimit)
  {
    EXPECT_EQ(make("0" + replace_all(std::string(1600, '+'), "+", "+(x)^2")).value({2, 0, 0}),
              6400);
    EXPECT_EQ(make(std::string(4999, '(') + "x" + std::string(4999, ')')).value({2, 0, 0}), 2);
  }

  TEST(Expression, ARangeEnclosesEveryValueInItsBox)
  {
    Dice dice(6);
    const auto number = [&] { return dice.below(4001) / 1000. - 2; };
    int n_known = 0;
    for (int trial = 0; trial < 1500; ++trial)
    {
      const std::string a = random_term(dice, trial % 3).text;
      const std::string b = random_term(dice, trial % 2).text;
      const std::string formula =
          dice.flip()
              ? dice.pick({"sin", "cos", "tan", "cot", "cosh", "acos", "atanh", "log", "sqrt",
                           "exp", "erfc", "abs", "sign", "floor", "rint"}) +
                    "(3*" + a + ")"
              : replace_all(replace_all(dice.pick({"A/B", "A^B", "A^-3", "A^10", "atan2(A, B)",
                                                   "A <= B", "A != B", "A & B", "A || B",
                                                   "if(A, B, x)", "min(A, B)"}),
                                        "A", a),
                            "B", b);
      const Expression expression = make(formula);
      internal::Program &program = expression.internals().program(0);
      internal::Box box{{number(), number(), 0}, {}};
      box.upper = {box.lower[0] + std::pow(number(), 2), box.lower[1] + std::pow(number(), 2) / 10,
                   0};
      const internal::Interval range = program.range(box);
      n_known += range.is_known();
      for (int i = 0; i < 49 && range.is_known(); ++i)
      {
        const auto along = [&](const int d, const int step)
        { return std::min(box.lower[d] + step * (box.upper[d] - box.lower[d]) / 6, box.upper[d]); };
        ASSERT_TRUE(range.contains(program.value({along(0, i % 7), along(1, i / 7), 0})))
            << formula;
      }
    }
    EXPECT_GT(n_known, 1000);
  }

  TEST(Expression, DefinitionsFollowPositionAndParameters)
  {
    const Strings definitions{
        "Definitions/Constants=width = 2, height = max(width, 1)/4; third = 1/3",
        "Definitions/Functions=turn = cos(theta); shifted = x - turn;"
        "disc(a, b, r) = sqrt((shifted-a)^2 + (y-b)^2) - r; ring(r) = difference(disc(0, 0, r), "
        "disc(0, 0, r/2));"
        "twice(x) = 2*x; plate = union(ring(r), disc(width, twice(height), disc(9, 0, 8)));"};
    Expression moved = make("plate + third", definitions);
    Expression plate = std::move(moved);
    for (const ParameterPoint &point : {ParameterPoint{1, 0.5}, ParameterPoint{1.2, 2}})
    {
      plate.set_parameters(point);
      for (const double p : {-1.0, 0.4, 2.5})
      {
        const auto disc = [&](const double a, const double b, const double radius)
        { return std::hypot(p - std::cos(point[1]) - a, y - b) - radius; };
        const double ring = std::max(disc(0, 0, point[0]), -disc(0, 0, point[0] / 2));
        EXPECT_NEAR(plate.value({p, y, 0}), std::min(ring, disc(2, 1, disc(9, 0, 8))) + 1.0 / 3,
                    1e-14);
      }
    }

    const auto dependence = [&](const std::string &formula)
    {
      const Expression expression = make(formula, definitions);
      return std::pair(expression.depends_on_position(), expression.depends_on_parameters());
    };
    EXPECT_EQ(dependence("twice(height)"), std::pair(false, false));
    EXPECT_EQ(dependence("twice(turn)"), std::pair(false, true));
    EXPECT_EQ(dependence("twice(y)"), std::pair(true, false));
    EXPECT_EQ(dependence("ring(1)"), std::pair(true, true));
    EXPECT_DOUBLE_EQ(make("twice(twice(turn))", definitions).value({}), 4 * std::cos(2.0));
  }

  TEST(Expression, Components)
  {
    const Expression vector = make("x; r", {}, 2);
    EXPECT_EQ(vector.value({x, y, 0}, 0), x);
    EXPECT_EQ(vector.value({x, y, 0}, 1), r);
    EXPECT_EQ(make("y", {}, 3).value({x, y, 0}, 2), y);
    expect_refusal([] { make("x; y", {}, 3); }, {"2 components", "Give 3"});
    expect_refusal([] { make("x;; y", {}, 3); }, {"empty"});
    expect_refusal([] { make("x; 1/x", {}, 2).value({}, 1); }, {"Component 2"});
  }

  TEST(Expression, ValuesThatAreNotFiniteAreRefusedWhenAskedFor)
  {
    expect_refusal(
        [] {
          make("log(x)").value({-0.5, 2, 0});
        },
        {"Geometry/Level set", "log(x)", "NaN", "(-0.5, 2)", "r=1.125,theta=2"});
    Expression constant = make("1/(theta - 2)");
    expect_refusal([&] { constant.value({}); }, {"infinite", "theta=2"});
    EXPECT_EQ(constant.extended_value({}), INFINITY);
    constant.set_parameters({1, 4});
    EXPECT_EQ(constant.value({}), 0.5);

    for (const char *formula : {"min(1, sqrt(y))", "max(1, sqrt(y))", "union(sqrt(y), 1)",
                                "difference(1, sqrt(y))", "if(sqrt(y), 1, 2)", "sqrt(y) && 1"})
      expect_refusal([&] { make(formula).extended_value({x, y, 0}); }, {formula, "NaN"});
    EXPECT_EQ(make("if(y > 0, sqrt(y), 2)").value({x, y, 0}), 2);
    expect_refusal([&] { constant.set_parameters({1}); }, {"1 value", "2 parameters"});
  }

  TEST(Expression, RefusalsNameTheCause)
  {
    const std::vector<std::pair<std::string, std::string>> formulas{
        {"", "empty"},
        {"1,5", "decimal comma"},
        {"x*(1,5)", "decimal comma"},
        {"sin(1,5)", "decimal comma"},
        {"max(0,5, x)", "decimal comma"},
        {"min(x,0,05)", "decimal comma"},
        {"x=3", "'=='"},
        {"x += 1", "'=='"},
        {"z", "no 'z' in 2D"},
        {"thet", "Did you mean 'theta'?"},
        {"Sqrt(x)", "Did you mean 'sqrt'?"},
        {"nan", "finite"},
        {"-Inf", "finite"},
        {"1e999", "finite"},
        {"1.2.3", "'1.2.3'"},
        {"rand()", "random sampling"},
        {"rand_seed(1)", "random sampling"},
        {"2x", "operator is missing"},
        {"r(x)", "takes no arguments"},
        {"sin x", "parentheses"},
        {"pow(x)", "2 arguments"},
        {"difference(x)", "at least 2"},
        {"min()", "missing"},
        {"x^", "at the end"},
        {"(x", "no ')'"},
        {"x)", "no '('"},
        {"[x]", "'['"},
        {"\"x\"", "cannot stand"},
        {"x ? 1", "else"},
        {"x : 1", "no '?'"},
        {"min(x ? 1, 2 : 3)", "else"},
        {"x" + replace_all(std::string(6000, '+'), "+", "+x"), "10000 characters"}};
    for (const auto &test : formulas)
      expect_refusal([&] { make(test.first); }, {"Geometry/Level set", test.second});

    const std::vector<std::pair<std::string, std::string>> definitions{
        {"Constants=a = 1,5", "decimal comma"},
        {"Constants=a = x", "Move it"},
        {"Constants=a = r", "Move it"},
        {"Constants=a = 1/0", "not finite"},
        {"Constants=a = 1, a = 2", "twice"},
        {"Constants=r = 1", "parameter"},
        {"Constants=pi = 3", "constant"},
        {"Functions=f = f", "not defined yet"},
        {"Functions=f = g; g = 1", "not defined yet"},
        {"Functions=f = 1, g = 2", "semicolons"},
        {"Functions=sin(a) = a", "function"},
        {"Functions=f(a, a) = a", "twice"},
        {"Functions=f(1) = 1", "not a valid name"},
        {"Functions=f(a) = a; g = a", "unknown"},
        {"Functions=f(a) = a; g = f(1, 2)", "1 argument"},
        {"Functions=unused = z", "no 'z' in 2D"}};
    for (const auto &test : definitions)
      expect_refusal([&] { make("1", {"Definitions/" + test.first}); },
                     {"Definitions/", test.second});
  }

  TEST(Expression, CallsThatMultiplyAreRefused)
  {
    std::string functions = "Definitions/Functions=f0(a) = a";
    for (int i = 0; i < 60; ++i)
      functions += replace_all("; f" + std::to_string(i + 1) + "(a) = @(a) + @(a)", "@",
                               "f" + std::to_string(i));
    expect_refusal([&] { make("1", {functions}); }, {"Nest fewer calls"});
  }

  TEST(Expression, MutatedFormulasAreRefusedOrFinite)
  {
    Dice dice(5);
    int n_accepted = 0;
    for (int trial = 0; trial < 2000; ++trial)
    {
      const std::string formula =
          "f(x, c)^2 + (x<y && g ? 1 : min(2, y)) * " + random_term(dice, 1).text;
      const std::string functions = "c = 2; f(a, b) = (a - b)^3/r; g = if(y > 0 | x, f(1, y), -1)";
      try
      {
        const bool in_formula = dice.flip();
        const Expression expression =
            make(in_formula ? dice.mutate(formula) : formula,
                 {"Definitions/Functions=" + (in_formula ? functions : dice.mutate(functions))});
        ASSERT_TRUE(std::isfinite(expression.value({x, y, 0})));
        ++n_accepted;
      }
      catch (const InputError &error)
      {
        ASSERT_EQ(std::string(error.what()).rfind("--set: ", 0), 0U) << error.what();
      }
    }
    EXPECT_GT(n_accepted, 50);
  }
}

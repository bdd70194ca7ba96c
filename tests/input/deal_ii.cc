#include <deal.II/base/function_parser.h>
#include <deal.II/base/parameter_handler.h>

#include <sstream>

#include "support.h"

namespace CutROM
{
  TEST(AgreementWithDealII, FormulasMeanTheSame)
  {
    Strings formulas{"if(x, 1, 2)",
                     "if(y, 1, 2)",
                     "x & 1",
                     "y & 1",
                     "x | 0",
                     "1 | 0 & 0",
                     "x && y",
                     "x || 0",
                     "int(-2.5) + rint(-2.5)",
                     "x < y ? 1 : x >= 0.3 ? 2 : 3",
                     "(x == 0.3) + 2*(y != 1)",
                     "-x^2",
                     "2^3^2",
                     "pow(x, y)",
                     "pow (y, 2)",
                     "atan2(x, y)",
                     "min(x, y, 1)",
                     "max(x, y)",
                     "sum(x, y, 1)",
                     "avg(x, y)",
                     "acosh(2 + x)",
                     "_e"};
    for (const char *name :
         {"sin",   "cos",   "tan",  "asin",  "acos", "atan", "sinh",  "cosh", "tanh",
          "asinh", "atanh", "log2", "log10", "log",  "ln",   "exp",   "sqrt", "sign",
          "rint",  "abs",   "int",  "ceil",  "cot",  "csc",  "floor", "sec",  "erfc"})
      formulas.push_back(name + std::string("(-y)"));

    // Chains without parentheses, for the precedences. muParser folds constants by other rules.
    Dice dice(7);
    for (int trial = 0; trial < 400; ++trial)
    {
      const auto operand = [&] {
        return dice.pick({"x", "-x", "abs(y)", "-abs(y)", "(x + 1)", "(x < y ? x : 2)"});
      };
      std::string chain = operand();
      for (int i = 0; i < 4; ++i)
        chain += dice.pick({" + ", " - ", " * ", " / ", " ^ ", " < ", " >= ", " != ", " & ", " | ",
                            " ? x : "}) +
                 operand();
      formulas.push_back("1e3 + (" + chain + ")");
    }

    const dealii::Point<2> point(0.3, -0.7);
    for (const std::string &formula : formulas)
    {
      dealii::FunctionParser<2> reference;
      reference.initialize("x,y", formula, {});
      const Expression expression(test_settings({"Equation/Source=" + formula}), "Equation/Source");
      EXPECT_DOUBLE_EQ(expression.extended_value({point[0], point[1], 0}), reference.value(point))
          << formula;
    }
  }

  TEST(AgreementWithDealII, FilesMeanTheSame)
  {
    using dealii::ParameterHandler;
    ParameterHandler handler;
    handler.declare_entry("Title", "");
    handler.enter_subsection("Mesh");
    handler.declare_entry("Lower corner", "0, 0",
                          dealii::Patterns::List(dealii::Patterns::Double()), "A corner.");
    handler.leave_subsection();

    const std::string file = "SET Title = \"a\" = {b}\tC:\\d \\\n   e\\\n f  # comment \\\n"
                             "set Title = swallowed\n"
                             "SUBSECTION Mesh # comment\n  set Lower corner = 1.\\\n  5,-2,\nEND\\";
    handler.parse_input_from_string(file);

    Strings forms{file};
    for (const auto style :
         {ParameterHandler::PRM, ParameterHandler::JSON, ParameterHandler::ShortJSON})
    {
      std::ostringstream stream;
      handler.print_parameters(stream, style);
      forms.push_back(stream.str());
    }
    for (const std::string &form : forms)
    {
      const Settings settings = Settings::from_text(form, declare_test_keys);
      EXPECT_EQ(settings.text("Title"), handler.get("Title")) << form;
      EXPECT_EQ(settings.numbers("Mesh/Lower corner"), (std::vector<double>{1.5, -2})) << form;
    }
  }
}

#include <gtest/gtest.h>

#include "faults.h"

namespace CutROM
{
  namespace
  {
    const Overrides insulated{"Equation/Name=heat",
                              "Equation/Source=0",
                              "Equation/Neumann region=1",
                              "Equation/Neumann sides=x_lower, x_upper, y_lower, y_upper",
                              "Geometry/Level set=-1",
                              "Mesh/Lower corner=-1",
                              "Mesh/Upper corner=1",
                              "Mesh/Cells=24",
                              "Time/End=0.1",
                              "Time/Steps=4"};

    double at_start(const Solved &solved, const std::string &output)
    {
      return solved.solution.history->outputs.front().at(place_of(output, solved.problem)).value();
    }

    TEST(ParallelInitialValue, KeepsItsHeat)
    {
      struct Case
      {
        std::string formula;
        double heat;
        Overrides more = {};
      };
      const std::string disc = "(x - 0.2917)^2 + (y - 0.2917)^2 < ";
      const Overrides in_3d{"Dimension=3", "Mesh/Cells=6",
                            "Equation/Neumann sides=x_lower, x_upper, y_lower, y_upper, z_lower, "
                            "z_upper"};
      const Overrides round{"Geometry/Level set=x^2 + y^2 - 0.81", "Mesh/Cells=11",
                            "Discretization/Degree=2"};
      for (const auto &[formula, heat, more] : std::vector<Case>{
               {disc + "0.13^2", M_PI * 0.13 * 0.13},
               {disc + "0.055^2", M_PI * 0.055 * 0.055},
               {"(x - 0.25)^2 + (y - 0.25)^2 < 0.13^2", M_PI * 0.13 * 0.13},
               {disc + "0.13^2", M_PI * 0.13 * 0.13, {"Discretization/Degree=3", "Mesh/Cells=7"}},
               {disc + "0.13^2", M_PI * 0.13 * 0.13, {"Material m/Level set=x - 0.3"}},
               {disc + "0.13^2", M_PI * 0.13 * 0.13, {"Equation/Diffusion coefficient=2 + u"}},
               {"x < 0.5", 3},
               {"x < 0", M_PI * 0.81 / 2, round},
               {"x^2 + y^2 < 0.81", M_PI * 0.81, round},
               {"0.5 - 0.5*tanh((x - 0.51)/0.004)", 3.02},
               {"exp(-((x - 0.04)^2 + y^2)/0.03^2)", M_PI * 0.03 * 0.03},
               {"0.5 - 0.5*tanh((sqrt((x - 0.025)^2 + (y - 0.025)^2) - 0.01)/0.0002)", M_PI * 1e-4},
               {"max(0, 1 - abs(x - 0.025)/0.01)", 0.02},
               {"max(0, 1 - ((x - 0.025)^2 + y^2)/1e-4)",
                M_PI * 5e-5,
                {"Material m/Level set=x - 0.06"}},
               {"(x - 0.1)^2 + y^2 + z^2 < 0.09", 4 * M_PI * 0.009, in_3d}})
      {
        const Solved solved(
            defaults_with(insulated + more + Overrides{"Equation/Initial value=" + formula}), {},
            Communicator::world());
        EXPECT_NEAR(at_start(solved, "integral") / heat, 1, 2e-3) << formula;
        EXPECT_NEAR(solved["integral"] / heat, 1, 2e-3) << formula;
      }
    }

    TEST(InitialValue, SettlesAtTheMeanThatTheCapacitiesWeight)
    {
      const Overrides settled = insulated + Overrides{"Mesh/Cells=9", "Time/End=1e4"};
      const double mean = (5 * 1.37 * 100 + 0.63 * 20) / (5 * 1.37 + 0.63);
      for (const Overrides &hot_part :
           {Overrides{"Equation/Capacity=if(x < 0.37, 5, 1)",
                      "Equation/Initial value=if(x < 0.37, 100, 20)"},
            Overrides{"Material hot/Level set=x - 0.37", "Material hot/Capacity=5",
                      "Equation/Initial value=if(x < 0.37, 100, 20)"},
            Overrides{"Material hot/Level set=x - 0.37", "Material hot/Capacity=5",
                      "Material hot/Initial value=100", "Equation/Initial value=20"}})
        EXPECT_NEAR(Solved(defaults_with(settled + hot_part))["integral"] / 4, mean, 1e-4)
            << hot_part.front();
    }

    TEST(InitialValue, AStepSpreadsAsTheErrorFunction)
    {
      const Solved solved(defaults_with(
          insulated + Overrides{"Equation/Initial value=x < 0.03", "Discretization/Degree=2",
                                "Mesh/Cells=24, 2", "Time/End=0.02", "Time/Steps=80",
                                "Equation/Exact solution=0.5 - 0.5*erf((x - 0.03)/sqrt(0.08))"}));
      EXPECT_LT(*solved.norms.exact_l2_error, 3e-4);
    }

    TEST(InitialValue, StaysWithinItsRangeAtTimeZero)
    {
      const Solved solved(defaults_with(
          insulated + Overrides{"Equation/Initial value=if(x^2 + y^2 < 0.2, 900, 20)",
                                "Outputs/Points=0, 0; 0.75, 0", "Output most/Type=maximum",
                                "Output most/Formula=u", "Output least/Type=minimum",
                                "Output least/Formula=u"}));
      EXPECT_NEAR(at_start(solved, "most"), 900, 1e-9);
      EXPECT_NEAR(at_start(solved, "least"), 20, 1e-9);
      EXPECT_NEAR(at_start(solved, "point_1"), 900, 1e-9);
      EXPECT_NEAR(at_start(solved, "point_2"), 20, 1e-9);
    }

    TEST(InitialValue, ASmoothOneIsTakenAtTheNodes)
    {
      const Solved solved(defaults_with(
          insulated + Overrides{"Equation/Initial value=sin(3*x)", "Outputs/Points=0.25, 0"}));
      EXPECT_NEAR(at_start(solved, "point_1"), std::sin(0.75), 1e-12);
    }
  }
}

#include <nlohmann/json.hpp>

#include <fstream>

#include "program.h"

namespace CutROM
{
  namespace
  {
    class TransientProgram : public Program
    {
    protected:
      // The solution is a·time everywhere.
      TransientProgram()
      {
        std::ofstream(path("warming.prm")) << R"(
subsection Parameter space
  set Names = a
  set Lower bounds = 1
  set Upper bounds = 2
end
subsection Mesh
  set Cells = 8
end
subsection Equation
  set Name = heat
  set Source = a
  set Neumann region = 1
end
subsection Time
  set End = 2
  set Steps = 4
  set Report at = 0.5, 2
end
subsection Outputs
  set Points = 0, 0
end
subsection Training
  set Samples = 6
end
subsection Testing
  set Samples = 3
end
)";
      }
    };

    TEST_F(TransientProgram, GivesARowAndAFrameForEachTime)
    {
      std::ofstream(path("points.csv")) << "a\n1\n1.5\n";
      ASSERT_TRUE(succeeded(
          cutrom({"solve", "warming.prm", "--samples", "points.csv", "--vtu", "--times", "all"})));
      EXPECT_EQ(names_in("output").count("solution-000002-0005.vtu"), 1U);

      ASSERT_TRUE(
          succeeded(cutrom({"solve", "warming.prm", "--samples", "points.csv", "--vtu"}, {2})));
      const CsvTable rows = table("output/results.csv");
      EXPECT_EQ(rows.number(2, "time"), 0.5);
      EXPECT_NEAR(rows.number(2, "point_1"), 0.75, 1e-9);
      EXPECT_NEAR(rows.number(3, "point_1"), 3, 1e-9);
      EXPECT_NE(text("output/solution-000002.pvd")
                    .find(R"(timestep="2" file="solution-000002-0002.vtu")"),
                std::string::npos);
      EXPECT_EQ(names_in("output").count("solution-000002-0003.vtu"), 0U);
      EXPECT_EQ(json("output/summary.json")["points"], 2);
    }

    TEST_F(TransientProgram, AStudyAndAQueryKnowTheTime)
    {
      ASSERT_TRUE(succeeded(cutrom({"warming.prm"})));
      EXPECT_EQ(table("output/study_samples.csv").number(0, "time"), 1.5);
      EXPECT_LT(table("output/outputs.csv").number(3, "max_error"), 1e-8);

      ASSERT_TRUE(succeeded(cutrom({"query", "output/model.h5", "--at", "a=1.2", "--times",
                                    "0.3,1.75", "--verify", "--gradients"})));
      const CsvTable rows = table("results.csv");
      EXPECT_NEAR(rows.number(1, "point_1"), 1.2 * 1.75, 1e-8);
      EXPECT_NEAR(rows.number(0, "d_point_1_d_a"), 0.3, 1e-7);
      EXPECT_LT(rows.number(0, "relative_l2_error"), 1e-8);

      for (const auto &[times, words] :
           {std::pair("3", "outside [0, 2]"), {"1;2", "--times"}, {",", "--times"}})
        EXPECT_TRUE(failed(cutrom({"query", "output/model.h5", "--at", "a=1.2", "--times", times}),
                           2, words));
      EXPECT_TRUE(failed(cutrom({"solve", "warming.prm", "--at", "a=1", "--times", "1", "--set",
                                 "Time/End=0", "--set", "Time/Report at="}),
                         2, "stationary"));
    }
  }
}

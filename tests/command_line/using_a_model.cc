#include <nlohmann/json.hpp>

#include <fstream>

#include "command_line/program.h"

namespace CutROM
{
  namespace
  {
    const std::string problem = SOURCE_DIRECTORY "/parameter_files/moving_hole.prm";
    const Words training{"train",    problem,
                         "--output", "out",
                         "--set",    "Training/Samples=10",
                         "--set",    "Reduction/Interpolation points=20",
                         "--set"};

    Words operator+(Words first, const Words &second)
    {
      first.insert(first.end(), second.begin(), second.end());
      return first;
    }

    TEST_F(Program, OptimizesAModelAndKeepsTheTrainingsSummary)
    {
      ASSERT_TRUE(succeeded(cutrom(training + Words{"Mesh/Cells=24"})));
      const Words optimize{"optimize", "out/model.h5", "--output", "out"};
      for (const int ranks : {1, 2})
      {
        const Finished run = cutrom(
            optimize + Words{"--minimize", "-hypot", "--subject-to", "volume >= 5"}, {ranks});
        EXPECT_TRUE(failed(run, 2, "'hypot' is unknown"));
        const Finished found = cutrom(
            optimize + Words{"--maximize", "-volume + cx - cy^2", "--subject-to", "volume >= 5.3"},
            {ranks});
        ASSERT_TRUE(succeeded(found));
        EXPECT_TRUE(contains(found.errors, "cx is at its upper bound"));
        const CsvTable results = table("out/results.csv");
        ASSERT_EQ(results.rows.size(), 1U);
        EXPECT_NEAR(std::stod(results.cell(0, "volume")), 5.3, 1e-3);
        EXPECT_NEAR(std::stod(results.cell(0, "objective")),
                    std::stod(results.cell(0, "predicted_objective")), 1e-2);
      }
      EXPECT_EQ(json("out/summary.json").at("command"), "train");
      EXPECT_EQ(json("out/optimize_summary.json").at("optimum").at("on_bounds"),
                nlohmann::json{"cx"});

      const std::string earlier = text("out/results.csv");
      EXPECT_TRUE(failed(cutrom(optimize + Words{"--minimize", "cx", "--subject-to", "volume > 6"}),
                         1, "cannot be met"));
      EXPECT_TRUE(failed(cutrom(optimize), 2, "either --minimize or --maximize"));
      EXPECT_EQ(text("out/results.csv"), earlier);
    }

    TEST_F(Program, AQueryForOutputsDoesNotReadTheBasis)
    {
      ASSERT_TRUE(succeeded(
          cutrom(training + Words{"Mesh/Cells=96", "--set", "Reduction/Methods=interpolation"})));
      const Words query{"query", "out/model.h5", "--at", "cx=0.1,cy=0,radius=0.3"};
      ASSERT_TRUE(succeeded(cutrom(query)));
      const std::string integral = table("results.csv").cell(0, "integral");

      // The basis is written last, and is most of the file.
      std::fstream(path("out/model.h5"), std::ios::in | std::ios::out).seekp(-300000, std::ios::end)
          << "damage";
      ASSERT_TRUE(succeeded(cutrom(query)));
      EXPECT_EQ(table("results.csv").cell(0, "integral"), integral);
      EXPECT_TRUE(failed(cutrom(query + Words{"--vtu"}), 2, "'basis' is damaged"));
    }
  }
}

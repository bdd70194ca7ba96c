#include <nlohmann/json.hpp>

#include <cmath>
#include <thread>

#include "command_line/program.h"

namespace CutROM
{
  namespace
  {
    namespace fs = std::filesystem;

    /// To the solvers' tolerance.
    void expect_same(const CsvTable &actual, const CsvTable &expected, const Words &columns)
    {
      ASSERT_FALSE(expected.rows.empty());
      ASSERT_EQ(actual.rows.size(), expected.rows.size());
      for (std::size_t row = 0; row < expected.rows.size(); ++row)
        for (const std::string &column : columns)
          EXPECT_NEAR(actual.number(row, column), expected.number(row, column),
                      1e-6 * std::abs(expected.number(row, column)))
              << column << " in row " << row;
    }

    const Words study_columns = {"modes", "r", "relative_l2_error", "eta_2a", "error_bound"};
    const Words result_columns = {"r", "f", "volume", "integral", "point_1"};

    TEST_F(Program, TrainsStudiesAndQueriesAlikeOnAnyRanks)
    {
      const std::string methods = "Reduction/Methods=galerkin,interpolation,deim";
      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--set", methods})));
      for (const auto &[ranks, group] : {std::pair{2, 1}, {2, 2}, {3, 1}, {3, 2}})
      {
        const std::string name = std::to_string(ranks) + "-" + std::to_string(group);
        SCOPED_TRACE(name);
        const Finished run = cutrom({"disc.prm", "--output", name, "--set", methods, "--set",
                                     "Parallel/Ranks per solve=" + std::to_string(group)},
                                    {ranks});
        ASSERT_TRUE(succeeded(run));
        EXPECT_EQ(occurrences(run.output, "speed-up"), 1U);
        EXPECT_EQ(occurrences(run.errors, "report.html"), 1U);
        EXPECT_EQ(json(name + "/summary.json").at("ranks"), ranks);
        EXPECT_EQ(json(name + "/summary.json").at("ranks_per_solve"), group);
        expect_same(table(name + "/study_samples.csv"), table("out/study_samples.csv"),
                    study_columns);
      }

      work.write("points.csv", "r,f\n0.7,1\n0.61,2\n0.79,1.5\n0.65,1.1\n0.75,1.9\n");
      ASSERT_TRUE(succeeded(cutrom({"query", "3-2/model.h5", "--samples", "points.csv", "--certify",
                                    "--verify", "--output", "on-one"})));
      ASSERT_TRUE(
          succeeded(cutrom({"query", "out/model.h5", "--samples", "points.csv", "--certify",
                            "--verify", "--output", "on-three", "--ranks-per-solve", "2", "--vtu"},
                           {3})));
      expect_same(table("on-three/results.csv"), table("on-one/results.csv"), result_columns);
      expect_same(table("on-three/results.csv"), table("on-one/results.csv"),
                  {"error_bound", "energy_error"});
      EXPECT_EQ(names_in("on-three").size(), 3U + 5);
      EXPECT_EQ(names_in("on-three/boundary").size(), 5U);
    }

    TEST_F(Program, WorksWithMoreRanksThanSamples)
    {
      work.write("points.csv", "r,f\n0.7,1\n0.61,2\n");
      for (const int ranks : {1, 3})
      {
        const std::string name = std::to_string(ranks);
        ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--output", name, "--set", "Training/Samples=2",
                                      "--set", "Testing/Samples=1"},
                                     {ranks})));
        ASSERT_TRUE(succeeded(
            cutrom({"solve", "disc.prm", "--output", name, "--samples", "points.csv"}, {ranks})));
      }
      expect_same(table("3/study_samples.csv"), table("1/study_samples.csv"), study_columns);
      expect_same(table("3/results.csv"), table("1/results.csv"), result_columns);
    }

    TEST_F(Program, EndsWithOneMessageWhenOneRankFails)
    {
      work.write("points.csv", "r,f\n0.7,1\n0.6,1\n0.8,1\n0.75,1\n0.65,1\n");
      fs::create_directories(path("out/solution-000005.vtu"));
      const Finished run = cutrom({"solve", "disc.prm", "--samples", "points.csv", "--vtu"}, {3});
      EXPECT_TRUE(failed(run, 1, "solution-000005.vtu"));
      EXPECT_TRUE(contains(run.errors, "out/results.partial.csv"));
      EXPECT_EQ(table("out/results.partial.csv").cell(2, "r"), "0.8");

      // The source is infinite at the second point alone.
      EXPECT_TRUE(failed(cutrom({"train", "disc.prm", "--set", "Training/Sampling=file", "--set",
                                 "Training/File=points.csv", "--set", "Equation/Source=1/(r-0.6)"},
                                {2}),
                         2, "r=0.6"));
      EXPECT_TRUE(failed(cutrom({"disc.prm", "--quite"}, {2}), 2, "--quiet"));
    }

    TEST_F(Program, ResumesAKilledTrainingOnOtherRanks)
    {
      const auto count_snapshots = [this]
      {
        std::size_t count = 0;
        std::error_code not_there_yet;
        for (const fs::directory_entry &entry :
             fs::recursive_directory_iterator(path("out/snapshots"), not_there_yet))
          count += entry.path().extension() == ".h5" ? 1 : 0;
        return count;
      };

      // More samples than it can finish; a smaller set begins with the same points.
      Process training = start({"train", "disc.prm", "--set", "Training/Samples=20000"});
      while (training.is_running() && count_snapshots() < 5)
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
      ASSERT_TRUE(training.is_running()) << training.wait().errors;
      training.kill();
      const std::size_t finished = count_snapshots();
      ASSERT_FALSE(fs::exists(path("out/model.h5")));

      const std::string samples = "Training/Samples=" + std::to_string(finished + 7);
      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--set", samples}, {2})));
      EXPECT_EQ(json("out/summary.json").at("reused_snapshots"), finished);
      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--set", samples, "--output", "unbroken"})));
      expect_same(table("out/study_samples.csv"), table("unbroken/study_samples.csv"),
                  study_columns);
    }
  }
}

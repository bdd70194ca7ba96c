#include <cutrom/base/version.h>

#include <nlohmann/json.hpp>

#include <cmath>

#include "command_line/program.h"

namespace CutROM
{
  namespace
  {
    namespace fs = std::filesystem;
    using Names = std::set<std::string>;

    TEST_F(Program, TrainsAndStudiesAFileAlone)
    {
      const Finished run = cutrom({"disc.prm"});
      ASSERT_TRUE(succeeded(run));
      EXPECT_EQ(names_in("out"),
                (Names{"explore.html", "sensitivities.csv", "figures", "log.txt", "model.h5",
                       "original.prm", "outputs.csv", "parameters.prm", "rates.csv", "report.html",
                       "snapshots", "study.csv", "study_samples.csv", "summary.json"}));
      EXPECT_EQ(text("out/original.prm"), text("disc.prm"));
      EXPECT_EQ(occurrences(run.output, "galerkin"), 2U + 4)
          << "two numbers of modes, four outputs";
      EXPECT_TRUE(contains(run.errors, "out/report.html"));
      EXPECT_TRUE(contains(text("out/log.txt"), "out/report.html"));
      EXPECT_TRUE(contains(text("out/report.html"), "<h1>disc.prm</h1>"));
      EXPECT_EQ(table("out/study_samples.csv").rows.size(), 3U * 2 * 3);

      const nlohmann::json summary = json("out/summary.json");
      EXPECT_EQ(summary.at("status"), "finished");
      EXPECT_EQ(summary.at("versions").at("cutrom"), version());
      EXPECT_EQ(summary.at("dofs"), 13 * 13);
      EXPECT_EQ(summary.at("snapshots"), 20);
      EXPECT_EQ(summary.at("modes"), 4);
      EXPECT_GT(summary.at("pod_modes"), 0);
      EXPECT_TRUE(summary.at("matrix_modes").is_null() && summary.at("vector_modes").is_null());
      EXPECT_GT(summary.at("peak_memory_bytes"), 1e6);

      const fs::file_time_type trained = fs::last_write_time(path("out/model.h5"));
      const Finished again = cutrom({"study", "disc.prm", "--quiet", "--set", "Study/Modes=3"});
      ASSERT_TRUE(succeeded(again));
      EXPECT_EQ(again.output + again.errors, "");
      EXPECT_EQ(fs::last_write_time(path("out/model.h5")), trained);
      EXPECT_EQ(table("out/study.csv").cell(0, "modes"), "3");
    }

    TEST_F(Program, AnswersByTheBestMethodWithEstimatesThatAParameterCanHide)
    {
      work.write("hole.prm",
                 "subsection Parameter space\nset Names = c, Volume_estimate\nset Lower bounds = "
                 "-0.3, 1\nset Upper bounds = 0.3, 2\nset Constraint = c < 0.25\nend\n"
                 "subsection Geometry\nset Level set = 0.16 - (x-c)^2 - y^2\nend\nsubsection "
                 "Training\nset Samples = 16\nend\n");
      ASSERT_TRUE(
          succeeded(cutrom({"hole.prm", "--set", "Mesh/Cells=20", "--set", "Testing/Samples=2",
                            "--set", "Study/Modes=4", "--set", "Reduction/Interpolation points=30",
                            "--set", "Reduction/Modes=4"})));
      const CsvTable outputs = table("output/outputs.csv");
      EXPECT_EQ(Words(outputs.header.begin(), outputs.header.begin() + 6),
                (Words{"method", "output", "mean_error", "max_error", "estimate_coverage",
                       "mesh_error"}));
      EXPECT_EQ(outputs.rows.size(), 3U * 3);
      EXPECT_TRUE(contains(text("output/report.html"), "Outputs: model or mesh?"));
      EXPECT_EQ(json("output/summary.json").at("best_method"), "transport");

      const Finished run = cutrom({"query", "output/model.h5", "--at", "c=0.1,volume_estimate=1.5",
                                   "--method", "best", "--vtu", "--modes", "3"});
      ASSERT_TRUE(succeeded(run));
      EXPECT_TRUE(contains(run.errors, "statistical"));
      const CsvTable results = table("results.csv");
      EXPECT_EQ(results.cell(0, "method") + results.cell(0, "modes"), "transport3");
      EXPECT_GT(results.number(0, "integral_estimate"), 0);
      EXPECT_FALSE(results.has("volume_estimate"));
      EXPECT_TRUE(fs::exists(path("solution-000001.vtu")));

      for (const auto &[command, file] :
           {std::pair{"query", "output/model.h5"}, {"solve", "hole.prm"}})
        EXPECT_TRUE(
            failed(cutrom({command, file, "--at", "c=0.3,volume_estimate=1"}), 2, "Constraint"));
    }

    TEST_F(Program, SolvesAPointAndThenItsOwnResults)
    {
      const Finished run = cutrom({"solve", "disc.prm", "--at", "f=2,r=0.7", "--vtu", "--set",
                                   "Mesh/Cells=64,64", "--output", "elsewhere"});
      ASSERT_TRUE(succeeded(run));
      EXPECT_EQ(names_in("elsewhere"),
                (Names{"boundary", "log.txt", "original.prm", "parameters.prm", "results.csv",
                       "solution-000001.vtu", "summary.json"}));
      EXPECT_TRUE(contains(text("elsewhere/parameters.prm"), "= elsewhere\n"));
      const CsvTable first = table("elsewhere/results.csv");
      EXPECT_EQ(first.header,
                (Words{"r", "f", "volume", "surface", "integral", "point_1", "point_2", "seconds",
                       "dofs", "active_dofs", "cut_cells", "ghost_faces", "l2_norm", "energy_norm",
                       "discretization_estimate", "solver", "iterations"}));
      EXPECT_NEAR(first.number(0, "integral"), M_PI * std::pow(0.7, 4) / 4, 1e-3);
      EXPECT_NEAR(first.number(0, "point_1"), 0.7 * 0.7 / 2, 1e-3);
      EXPECT_EQ(first.cell(0, "point_2"), "");
      EXPECT_TRUE(contains(run.output, first.cell(0, "integral")));

      // Both inputs are files that this run replaces.
      const Words rerun = {"solve", "elsewhere/parameters.prm", "--samples",
                           "elsewhere/results.csv"};
      ASSERT_TRUE(succeeded(cutrom(rerun)));
      EXPECT_EQ(table("elsewhere/results.csv").cell(0, "integral"), first.cell(0, "integral"));
      EXPECT_EQ(text("elsewhere/original.prm"), text("disc.prm"));

      const std::string resolved = text("elsewhere/parameters.prm");
      Words changed = rerun;
      changed.insert(changed.end(), {"--set", "Mesh/Cells=8,8"});
      ASSERT_TRUE(succeeded(cutrom(changed)));
      EXPECT_EQ(table("elsewhere/results.csv").cell(0, "dofs"), "81");
      EXPECT_EQ(text("elsewhere/original.prm"), resolved);
      EXPECT_EQ(text("elsewhere/original.1.prm"), text("disc.prm"));
    }

    TEST_F(Program, QueriesAModelAndKeepsItsTraining)
    {
      ASSERT_TRUE(succeeded(cutrom({"train", "disc.prm"})));
      const auto training = contents_of("out");
      work.write("points.csv", "f,r\n1.5,0.7\n1.25,0.61\n1.9,0.79\n");

      ASSERT_TRUE(succeeded(
          cutrom({"query", "out/model.h5", "--samples", "points.csv", "--output", "out",
                  "--certify-outputs", "--verify", "--gradients", "--modes", "3", "--vtu"})));
      const CsvTable results = table("out/results.csv");
      ASSERT_EQ(results.rows.size(), 3U);
      EXPECT_EQ(results.cell(1, "r"), "0.61");
      for (std::size_t row = 0; row < 3; ++row)
      {
        EXPECT_EQ(results.cell(row, "method"), "interpolation");
        EXPECT_EQ(results.cell(row, "modes"), "3");
        EXPECT_EQ(results.cell(row, "bound_source"), "cheap");
        EXPECT_EQ(results.cell(row, "point_2_bound"), "");
        EXPECT_GT(results.number(row, "integral_bound"), 0);
        EXPECT_GT(results.number(row, "error_estimate"), 0);
        EXPECT_LE(results.number(row, "error_lower_bound"), results.number(row, "energy_error"));
        EXPECT_GE(results.number(row, "error_bound"), results.number(row, "energy_error"));
        // The solution is linear in f.
        EXPECT_NEAR(results.number(row, "d_integral_d_f") * results.number(row, "f") /
                        results.number(row, "integral"),
                    1, 0.05);
      }
      EXPECT_EQ(json("out/query_summary.json").at("points"), 3);
      EXPECT_TRUE(fs::exists(path("out/solution-000003.vtu")));

      ASSERT_TRUE(succeeded(cutrom({"query", "out/model.h5", "--at", "r=0.9,f=1", "--extrapolate",
                                    "--output", "out", "--vtu"})));
      EXPECT_FALSE(table("out/results.csv").has("error_bound"));
      EXPECT_FALSE(fs::exists(path("out/solution-000002.vtu")));
      for (const auto &[file, content] : training)
        EXPECT_TRUE(file_content(file) == content) << file;

      // No reduced answer is this good. The files go to the working directory.
      const Finished strict =
          cutrom({"query", "out/model.h5", "--samples", "points.csv", "--tolerance", "1e-9"});
      ASSERT_TRUE(succeeded(strict));
      EXPECT_TRUE(contains(strict.errors, "galerkin 0, interpolation 0, full 3"));
      EXPECT_EQ(json("summary.json").at("served").at("full"), 3);
      EXPECT_EQ(table("results.csv").cell(0, "method"), "full");
      EXPECT_EQ(table("results.csv").cell(0, "modes"), "");
      EXPECT_EQ(table("results.csv").cell(0, "bound_source"), "full_solve");
    }

    TEST_F(Program, RecordsAGreedyTraining)
    {
      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--set", "Training/Sampling=greedy", "--set",
                                    "Training/Target error=0.05", "--set", "Reduction/Modes=0",
                                    "--set", "Reduction/Methods=galerkin"})));
      const nlohmann::json greedy = json("out/summary.json").at("greedy");
      const CsvTable progress = table("out/greedy.csv");
      EXPECT_EQ(greedy.at("stop_reason"), "target_reached");
      EXPECT_GE(greedy.at("worst_point").at("r"), 0.6);
      EXPECT_EQ(progress.rows.size(), json("out/summary.json").at("snapshots"));
      EXPECT_LE(progress.number(progress.rows.size() - 1, "worst_relative_error_bound"), 0.05);
      EXPECT_TRUE(contains(text("out/report.html"), "greedy-gnuplot_canvas"));
    }

    TEST_F(Program, PrintsOnceAndWritesNothingWhenAskedForInformation)
    {
      const Finished help = cutrom({"train", "disc.prm", "--output", "new", "--help"}, {2});
      EXPECT_TRUE(succeeded(help));
      EXPECT_EQ(occurrences(help.output, "Usage:"), 1U);
      EXPECT_EQ(cutrom({"--version"}).output.rfind("cutrom " + version() + "\n", 0), 0U);

      const Finished checked = cutrom({"check", "disc.prm"});
      EXPECT_TRUE(succeeded(checked));
      EXPECT_TRUE(contains(checked.output, " 169\n"));
      EXPECT_EQ(names_in("."), Names{"disc.prm"});
    }

    TEST_F(Program, PrintsAParameterFileThatItCanRead)
    {
      const Finished printed = cutrom({"parameters", "--set", "Mesh/Cells=7,9"});
      ASSERT_TRUE(succeeded(printed));
      work.write("printed.prm", printed.output);
      ASSERT_TRUE(succeeded(cutrom({"solve", "printed.prm", "--output", "out"})));
      EXPECT_EQ(table("out/results.csv").cell(0, "dofs"), "80");
    }

    TEST_F(Program, HasAnUpToDateParameterReference)
    {
      EXPECT_EQ(cutrom({"parameters", "--markdown"}).output,
                file_content(SOURCE_DIRECTORY "/doc/parameters.md"))
          << "Run: build/cutrom parameters --markdown > doc/parameters.md";
    }

    TEST_F(Program, KeepsUsersTextAsText)
    {
      const std::string awkward = "é \"a\" 'b' `touch ran` $(touch ran) <b>&, #1 \\n";
      ASSERT_TRUE(
          succeeded(cutrom({"disc.prm", "--output", awkward, "--set", "Title=" + awkward})));
      EXPECT_EQ(names_in("."), (Names{"disc.prm", awkward}));
      EXPECT_EQ(json(awkward + "/summary.json").at("warnings").size(), 0U);
      EXPECT_FALSE(fs::exists(path(awkward + "/figures/ran")));

      const std::string report = text(awkward + "/report.html");
      EXPECT_TRUE(contains(report, "<h1>é &quot;a&quot; &#39;b&#39; `touch ran` $(touch ran) "
                                   "&lt;b&gt;&amp;, #1 \\n</h1>"));
      EXPECT_FALSE(contains(report, "<b>"));
      EXPECT_GE(occurrences(report, "<svg"), 9U);
    }

    TEST_F(Program, WritesTheSameNumbersInALocaleWithDecimalCommas)
    {
      const Conditions german{1, {{"LOCPATH", work.path()}, {"LC_ALL", "de_DE"}}};
      Process({"localedef", "-i", "de_DE", "-f", "ISO-8859-1", path("de_DE")}, work.path(), {})
          .wait();
      if (Process({"locale", "decimal_point"}, work.path(), german).wait().output != ",\n")
        GTEST_SKIP() << "localedef cannot make de_DE here.";

      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--output", "plain"})));
      ASSERT_TRUE(succeeded(cutrom({"disc.prm", "--output", "german"}, german)));
      for (const std::string file : {"relative_l2_error.svg", "relative_l2_error.dat", "error.svg"})
      {
        EXPECT_NE(text("plain/figures/" + file), "");
        EXPECT_TRUE(text("german/figures/" + file) == text("plain/figures/" + file)) << file;
      }
      EXPECT_EQ(table("german/study.csv").cell(0, "eta_2a"),
                table("plain/study.csv").cell(0, "eta_2a"));
    }
  }
}

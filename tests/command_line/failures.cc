#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/files.h>
#include <cutrom/command_line/internal/arguments.h>

#include <nlohmann/json.hpp>

#include "base/error_message.h"
#include "command_line/program.h"

namespace CutROM
{
  namespace
  {
    namespace fs = std::filesystem;
    using internal::parse_arguments;

    TEST(Arguments, AreReadInAnyOrderAndEitherForm)
    {
      const internal::Arguments arguments =
          parse_arguments({"--tolerance=1e-3", "query", "--modes", "1e1", "m.h5", "--method",
                           "DEIM", "--sharpness", "2", "--ranks-per-solve=3", "--at", "r=-1"});
      EXPECT_EQ(arguments.command, internal::Command::query);
      EXPECT_EQ(arguments.file, "m.h5");
      EXPECT_EQ(arguments.at, "r=-1");
      EXPECT_EQ(arguments.query.tolerance, 1e-3);
      EXPECT_TRUE(arguments.query.certify);
      EXPECT_EQ(arguments.query.sharpness, 2);
      EXPECT_EQ(arguments.query.request.modes, 10);
      EXPECT_EQ(arguments.query.request.method, Method::deim);
      EXPECT_EQ(arguments.ranks_per_solve, 3);
      EXPECT_EQ(parse_arguments({"a.prm", "--set", "A=1,2", "--set=B=3"}).overrides,
                (Words{"A=1,2", "B=3"}));
    }

    TEST(Arguments, AreRefusedWithTheCause)
    {
      const std::vector<std::pair<Words, std::string>> cases = {
          {{}, "Give a .prm file"},
          {{"trian", "a.prm"}, "Did you mean 'train'?"},
          {{"help"}, "Did you mean '--help'?"},
          {{"train"}, "needs a .prm file"},
          {{"query"}, "needs a model file"},
          {{"study", "model.h5"}, "is for 'cutrom query'"},
          {{"a.prm", "train"}, "'train' is one argument too many"},
          {{"parameters", "a.prm"}, "too many"},
          {{"solve", "a.prm", "--at", "r=1,", "f=2"}, "quotation marks"},
          {{"query", "m.h5", "--certfy"}, "Did you mean '--certify'?"},
          {{"query", "m.h5", "--tol=1"}, "Unknown option '--tol'. Did you mean '--tolerance'?"},
          {{"query", "m.h5", "-vtu"}, "Did you mean '--vtu'?"},
          {{"solve", "a.prm", "--certify"}, "does not belong to 'cutrom solve'"},
          {{"query", "m.h5", "--set", "A=1"}, "does not belong to 'cutrom query'"},
          {{"a.prm", "--vtu"}, "but to 'cutrom solve', 'cutrom query'"},
          {{"a.prm", "--output"}, "--output"},
          {{"a.prm", "--output", "--qiet"}, "needs a value"},
          {{"a.prm", "--output", ""}, "is empty"},
          {{"a.prm", "--quiet=no"}, "--quiet"},
          {{"solve", "a.prm", "--at", "r=1", "--at", "r=2"}, "more than once"},
          {{"solve", "a.prm", "--at", "r=1", "--samples", "a.csv"}, "exclude each other"},
          {{"query", "m.h5", "--method", "galerkn"}, "galerkin"},
          {{"query", "m.h5", "--modes", "0"}, "too small"},
          {{"query", "m.h5", "--modes", "2.5"}, "whole number"},
          {{"query", "m.h5", "--modes", "1e30"}, "whole number"},
          {{"query", "m.h5", "--tolerance", "-1"}, "too small"},
          {{"query", "m.h5", "--tolerance", "nan"}, "--tolerance"},
          {{"query", "m.h5", "--tolerance", "0,1"}, "decimal comma"},
          {{"query", "m.h5", "--certify", "--sharpness", "1"}, "above 1"},
          {{"query", "m.h5", "--sharpness", "2"}, "needs --certify"}};
      for (const auto &refusal : cases)
        EXPECT_TRUE(fails_with<InputError>(refusal.second, [&] { parse_arguments(refusal.first); }))
            << refusal.second;
    }

    TEST_F(Program, RefusesBadInputAndSpoilsNothing)
    {
      ASSERT_TRUE(succeeded(cutrom({"train", "disc.prm"})));
      work.write("out/results.csv", "earlier");
      work.write("short.csv", "r,f\n0.7,1\n0.7\n");
      work.write("far.csv", "r,f\n0.7,1\n0.9,1\n");
      work.write("clash.prm", "subsection Parameter space\n set Names = a, d_volume_d_a\n"
                              " set Lower bounds = 0, 0\n set Upper bounds = 1, 1\nend\n");
      const auto earlier = contents_of("out");

      const std::vector<std::pair<Words, std::string>> cases = {
          {{"disc.prm", "--quite"}, "'--quiet'"},
          {{"disc.prm", "--set", "Mesh/Cels=4,4"}, "Cells"},
          {{"train", "clash.prm"}, "output column"},
          {{"solve", "disc.prm"}, "--at r="},
          {{"solve", "disc.prm", "--at", "r=-1,f=1"}, "empty"},
          {{"solve", "disc.prm", "--samples", "short.csv"}, "short.csv:3"},
          {{"query", "out/model.h5", "--samples", "far.csv"}, "r = 0.9 is outside"},
          {{"query", "disc.prm", "--at", "r=0.7,f=1"}, "disc.prm"}};
      for (auto [words, cause] : cases)
      {
        words.insert(words.end(), {"--output", "out"});
        EXPECT_TRUE(failed(cutrom(words), 2, cause)) << cause;
        EXPECT_TRUE(contents_of("out") == earlier) << cause;
      }

      // This one shows only after the first snapshot.
      work.write("late.csv", "r,f\n0.7,1\n0.6,1\n");
      EXPECT_TRUE(failed(cutrom({"train", "disc.prm", "--set", "Training/Sampling=file", "--set",
                                 "Training/File=late.csv", "--set", "Equation/Source=1/(r-0.6)"}),
                         2, "r=0.6"));
      for (const auto &[file, content] : earlier)
        EXPECT_TRUE(file_content(file) == content) << file;
    }

    TEST_F(Program, KeepsTheFinishedRowsOfAFailedRun)
    {
      work.write("out/results.csv", "r,f\n0.7,1\n0.6,1\n-1,1\n0.8,1\n");
      const std::string earlier = text("out/results.csv");
      const Finished run = cutrom({"solve", "disc.prm", "--samples", "out/results.csv"});
      EXPECT_TRUE(failed(run, 2, "r=-1"));
      EXPECT_TRUE(contains(run.errors, "out/results.partial.csv"));
      EXPECT_EQ(table("out/results.partial.csv").rows.size(), 3U);
      EXPECT_EQ(text("out/results.csv"), earlier);
      EXPECT_EQ(json("out/summary.json").at("status"), "failed");
      EXPECT_TRUE(contains(text("out/log.txt"), "error: "));

      // A run on the other points keeps those rows. One that fills the disk keeps whole rows.
      const std::string partial = text("out/results.partial.csv");
      std::string points = "r,f\n";
      for (int row = 0; row < 200; ++row)
        points += "0.8,1\n";
      work.write("rest.csv", points);
      EXPECT_TRUE(failed(cutrom({"solve", "disc.prm", "--samples", "rest.csv"}, {1, {}, 10000}), 1,
                         "File too large"));
      EXPECT_EQ(text("out/results.partial.1.csv"), partial);
      EXPECT_GT(table("out/results.partial.csv").rows.size(), 10U);
      EXPECT_EQ(text("out/results.partial.csv").back(), '\n');
      EXPECT_EQ(text("out/results.csv"), earlier);
    }

    TEST_F(Program, LeavesTheEarlierModelWholeWhenItCannotWrite)
    {
      ASSERT_TRUE(succeeded(cutrom({"train", "disc.prm"})));
      const std::string model = text("out/model.h5");
      const std::set<std::string> names = names_in("out");
      const Words retrain = {"train", "disc.prm", "--set", "Reduction/Modes=5"};

      {
        const auto earlier = contents_of("out");
        const internal::DirectoryLock other_run(path("out"));
        EXPECT_TRUE(failed(cutrom(retrain), 1, "Another run is using"));
        EXPECT_TRUE(contents_of("out") == earlier);
      }

      fs::permissions(path("out"), fs::perms::owner_write, fs::perm_options::remove);
      EXPECT_TRUE(failed(cutrom(retrain), 1, "Permission denied"));
      fs::permissions(path("out"), fs::perms::owner_write, fs::perm_options::add);

      EXPECT_TRUE(failed(cutrom(retrain, {1, {}, model.size() / 2}), 1, "model.h5"));
      EXPECT_TRUE(text("out/model.h5") == model);
      EXPECT_EQ(names_in("out"), names);
    }
  }
}

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    Settings format_settings()
    {
      return Settings::from_file(data_file("format_1/problem.prm"), declare_all);
    }

    TEST(ModelFile, AReloadedModelAnswersExactlyAsTheTrainedOne)
    {
      Trained trained(format_settings());
      ReducedModel loaded = ReducedModel::load(trained.directory.path() / "model.h5");
      ASSERT_EQ(loaded.methods().size(), 3U);
      EXPECT_EQ(loaded.training().snapshot_points, trained.model.training().snapshot_points);
      EXPECT_EQ(loaded.training().greedy->worst_bounds,
                trained.model.training().greedy->worst_bounds);
      EXPECT_EQ(loaded.training().warnings, trained.model.training().warnings);
      for (const ParameterPoint &point : trained.fresh_points(3))
        for (const Method method : loaded.methods())
          for (const Index modes : {0, 2})
          {
            const Answer expected = trained.model.evaluate(point, {method, modes});
            const Answer found = loaded.evaluate(point, {method, modes});
            EXPECT_EQ(found.outputs, expected.outputs);
            EXPECT_EQ(found.error_estimate, expected.error_estimate);
            EXPECT_EQ(loaded.lift(found.coefficients), trained.model.lift(expected.coefficients));
          }
    }

    TEST(ModelFile, AModelOfFormat1GivesItsRecordedAnswers)
    {
      ReducedModel model = ReducedModel::load(data_file("format_1/model.h5"));
      EXPECT_EQ(model.training().greedy->stop, GreedyStop::snapshot_limit);
      for (const Method method : model.methods())
        for (const auto &row : reference_rows("format_1/" + name_of(method) + ".csv"))
        {
          const Answer answer =
              model.evaluate({row.at("r"), row.at("theta")}, {method, Index(row.at("modes"))});
          for (std::size_t k = 0; k < answer.outputs.size(); ++k)
            EXPECT_NEAR(*answer.outputs[k], row.at(model.problem().output_names()[k]), 1e-9);
          if (method == Method::interpolation)
          {
            EXPECT_NEAR(*answer.error_estimate, row.at("error_estimate"), 1e-9);
          }
        }
    }

    TEST(ModelFile, AStoreOfFormat1IsReusedWhole)
    {
      const ScratchDirectory directory;
      std::filesystem::copy(data_file("format_1/snapshots"), directory.path() / "snapshots",
                            std::filesystem::copy_options::recursive);
      Log log(Log::Verbosity::silent);
      const ReducedModel model = train(format_settings(), {directory.path(), log, {}});
      EXPECT_EQ(model.training().reused_snapshots, 3);
    }

    TEST(ModelFile, RefusesAFileThatIsNotAWholeModel)
    {
      const ScratchDirectory directory;
      const std::filesystem::path file = directory.path() / "model.h5";
      const auto is_refused = [&](const std::string &words)
      { return fails_with<InputError>(words, [&] { ReducedModel::load(file); }); };

      std::filesystem::copy(data_file("format_1/model.h5"), file);
      std::filesystem::resize_file(file, std::filesystem::file_size(file) / 2);
      EXPECT_TRUE(is_refused("truncated"));
      directory.write("model.h5", "set Dimension = 2\n");
      EXPECT_TRUE(is_refused("not an HDF5 file"));
      internal::Hdf5Writer({"cutrom model", 2}).save(file, internal::Durability::process_death);
      EXPECT_TRUE(is_refused("newer"));

      // A small file must not make the reader set up a huge mesh.
      internal::Hdf5Writer writer({"cutrom model", 1});
      writer.write_text("problem", "subsection Mesh\nset Cells = 9000\nend\n");
      writer.write_bytes("sweep/reached", {1, 1});
      writer.save(file, internal::Durability::process_death);
      EXPECT_TRUE(is_refused("sweep/reached"));
    }
  }
}

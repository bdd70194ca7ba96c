#include <cutrom/base/exceptions.h>
#include <cutrom/lattice/internal/box_matrices.h>
#include <cutrom/rom/internal/model_data.h>
#include <cutrom/workflows/check.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/study.h>

#include <gtest/gtest.h>

#include <set>

#include "base/error_message.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    const Overrides all_methods{"Reduction/Methods=galerkin, interpolation, deim",
                                "Reduction/Interpolation points=20", "Testing/Samples=3"};

    TEST(Training, ThePodTailIsTheProjectionErrorOfTheSnapshots)
    {
      const Trained trained(example(
          "ellipse", {"Training/Samples=30", "Reduction/Modes=6", "Reduction/Methods=galerkin"}));
      const DenseMatrix basis = trained.model.internals().basis.whole();
      const internal::BoxMass mass(trained.model.problem().mesh());
      double error = 0;
      for (const ParameterPoint &point : trained.model.training().snapshot_points)
      {
        const DenseVector snapshot = trained.model.problem().solve(point).values;
        error +=
            std::pow(mass.norm(snapshot - basis * (basis.transpose() * mass.apply(snapshot))), 2);
      }
      EXPECT_NEAR(trained.model.training().pod_eigenvalues.tail(24).sum(), error, 1e-9 * error);
    }

    struct Degenerate
    {
      Overrides overrides;
      Index modes;
      std::string warning;
    };

    TEST(Training, DegenerateSnapshotsGiveAModelAndNoNaN)
    {
      const std::vector<Degenerate> cases{
          {{"Training/Samples=1"}, 1, "have rank 1"},
          {{"Training/Samples=6", "Geometry/Level set=x^2 + y^2 - 1"}, 1, "have rank 1"},
          {{"Training/Samples=6", "Equation/Source=0", "Equation/Dirichlet value=0"},
           0,
           "All snapshots are zero"},
          {{"Training/Samples=6", "Training/Sampling=greedy", "Equation/Source=0",
            "Equation/Dirichlet value=0"},
           0,
           "All snapshots are zero"},
          {{"Training/Samples=60", "Mesh/Cells=1", "Geometry/Level set=x + 0.3*y*theta - r + 1",
            "Discretization/Nitsche penalty=40"},
           4,
           "have rank 4"},
          {{"Parameter space/Upper bounds=1, 1"}, 1, "have rank 1"}};
      for (const Degenerate &test : cases)
      {
        SCOPED_TRACE(test.overrides.back());
        Trained trained(
            example("ellipse", all_methods + test.overrides + Overrides{"Outputs/Points=-0.5, 0"}));
        EXPECT_EQ(trained.model.n_modes(), test.modes);
        EXPECT_TRUE(trained.has_warned(test.warning));

        ReducedModel loaded = ReducedModel::load(trained.directory.path() / "model.h5");
        for (const StudyCase &study_case : study(loaded, trained.settings, trained.job).cases)
        {
          EXPECT_TRUE(study_case.means[Measure::error_bound]);
          for (std::size_t k = 0; k < n_measures; ++k)
          {
            const std::optional<double> &mean = study_case.means[Measure(k)];
            EXPECT_TRUE(!mean || std::isfinite(*mean)) << name_of(Measure(k));
          }
        }
      }
    }

    TEST(Training, DeimWarnsOnlyWhereItFails)
    {
      const Trained large_motion(
          example("moving_hole", {"Mesh/Cells=24", "Training/Samples=30", "Reduction/Modes=20",
                                  "Reduction/Methods=deim"}));
      EXPECT_TRUE(large_motion.has_warned("DEIM, not the basis, sets the error"));
      EXPECT_TRUE(large_motion.has_warned("not positive definite"));
      EXPECT_TRUE(Trained(example("ellipse", {"Reduction/Modes=4"})).log.warnings().empty());
    }

    TEST(Training, AStudyTrainsOnlyIfNoMatchingModelIsThere)
    {
      const Overrides base{"Training/Samples=8", "Reduction/Modes=3"};
      const Trained trained(example("ellipse", base));
      const auto reused = [&](const Overrides &change)
      {
        return load_or_train(example("ellipse", base + change), trained.job)
            .training()
            .reused_snapshots;
      };
      EXPECT_EQ(reused({"Testing/Samples=2", "Title=Another"}), 0)
          << "the record of the first training";
      EXPECT_EQ(reused({"Reduction/Modes=4"}), 8);
      EXPECT_EQ(reused({"Training/Samples=10"}), 8);
      EXPECT_EQ(reused({"Equation/Source=3"}), 0);
    }

    TEST(Training, RefusesASetThatCannotFitInMemory)
    {
      Log log(Log::Verbosity::silent);
      EXPECT_TRUE(fails_with<InputError>(
          "of memory",
          [&] {
            check(example("ellipse", {"Training/Samples=5e7"}), {"unused", log, {}});
          }));
    }

    const Overrides greedy{"Mesh/Cells=24",       "Training/Sampling=greedy",
                           "Training/Samples=60", "Training/Target error=0.05",
                           "Reduction/Modes=0",   "Reduction/Methods=galerkin"};

    TEST(Greedy, TheTargetHoldsAtEveryCandidate)
    {
      Trained trained(example("moving_hole", greedy));
      const GreedyRecord &record = trained.model.training().greedy.value();
      EXPECT_EQ(record.stop, GreedyStop::target_reached);
      EXPECT_LT(trained.model.n_modes(), 30);
      EXPECT_GT(*(record.worst_bounds.end() - 2), 0.05);

      QueryOptions options;
      options.verify = true;
      Query query(trained.model, options);
      const auto error_at = [&](const ParameterPoint &point)
      { return *(*query.answer(point).errors)[Measure::relative_energy_error]; };
      for (const ParameterPoint &point :
           internal::make_samples(trained.settings, internal::SampleSet::training))
        EXPECT_LE(error_at(point), record.worst_bounds.back());
      EXPECT_LE(record.worst_bounds.back(), std::min(0.05, 1.05 * error_at(record.worst_point)));
    }

    TEST(Greedy, SaysWhyItStopsShort)
    {
      const Trained limited(
          example("moving_hole", greedy + Overrides{"Training/Maximum snapshots=3"}));
      EXPECT_EQ(limited.model.n_modes(), 1 + 3) << "the constant, and the snapshots";
      EXPECT_TRUE(limited.has_warned("Maximum snapshots"));

      const Trained stuck(example(
          "moving_hole", greedy + Overrides{"Training/Samples=4", "Training/Target error=1e-14",
                                            "Solver/Type=multigrid", "Mesh/Cells=30"}));
      EXPECT_EQ(stuck.model.training().greedy->stop, GreedyStop::stagnation);
      EXPECT_EQ(stuck.model.n_modes(), 1 + 4);
    }

    TEST(Greedy, StopsWithAnErrorAtANaN)
    {
      EXPECT_TRUE(fails_with<InputError>(
          "cx=",
          [] {
            Trained(
                example("moving_hole", greedy + Overrides{"Equation/Source=sqrt(0.29 - abs(cx))"}));
          }));
    }

    TEST(ParallelTraining, GivesTheModelOfOneRank)
    {
      const Communicator world = Communicator::world();
      const ScratchDirectory own_directory;
      std::string shared = own_directory.path();
      world.broadcast(shared, 0);

      // The second case has more ranks than samples.
      unsigned int run = 0;
      std::set<Measure> compared;
      for (const Overrides &sampling :
           {Overrides{"Training/Samples=7"},
            {"Training/Samples=2"},
            {"Training/Samples=20", "Training/Sampling=greedy", "Training/Maximum snapshots=4"}})
        for (const int group_size : {1, 2})
        {
          const Overrides overrides =
              all_methods + sampling +
              Overrides{"Mesh/Cells=16", "Reduction/Modes=4", "Solver/Tolerance=1e-13"};
          Trained serial(example("moving_hole", overrides));
          const Settings settings =
              example("moving_hole", overrides + Overrides{group_size == 2 ? "Solver/Type=amg"
                                                                           : "Solver/Type=direct"});
          const Job job(shared + "/" + std::to_string(run++), serial.log,
                        RankGroups(world, group_size));
          ReducedModel model = train(settings, job);
          EXPECT_EQ(model.training().snapshot_points, serial.model.training().snapshot_points);

          const Study expected = study(serial.model, serial.settings, serial.job);
          const Study found = study(model, settings, job);
          ASSERT_EQ(found.cases.size(), expected.cases.size());
          for (const Measure measure : {Measure::energy_error, Measure::error_bound, Measure::eta_A,
                                        Measure::error_estimate, Measure::discretization_estimate})
            for (std::size_t c = 0; c < found.cases.size(); ++c)
            {
              SCOPED_TRACE(name_of(found.cases[c].method) + ' ' + name_of(measure));
              const std::optional<double> &value = expected.cases[c].means[measure];
              EXPECT_EQ(found.cases[c].means[measure].has_value(), value.has_value());
              if (!value)
                continue;
              EXPECT_NEAR(found.cases[c].means[measure].value(), *value, 1e-6 * *value);
              if (*value > 0)
                compared.insert(measure);
            }
        }
      EXPECT_EQ(compared.size(), 5U);
      world.sum(0.); // The root's directory must outlive the others' use of it.
    }
  }
}

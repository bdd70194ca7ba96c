#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "faults.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    std::string eigenvalue(const std::size_t index)
    {
      return "eigenvalue_" + std::to_string(index + 1);
    }

    TEST(ParallelEigenvalues, ThoseOfADiscAreSquaresOfBesselsZeros)
    {
      const std::vector<double> zeros{2.404826, 3.831706, 3.831706, 5.135622, 5.135622, 5.520078};
      for (const std::string solver : {"automatic", "amg"})
      {
        const Solved disc(defaults_with({"Equation/Eigenvalues=6", "Discretization/Degree=2",
                                         "Mesh/Cells=24", "Solver/Type=" + solver}),
                          {}, Communicator::world());
        for (std::size_t k = 0; k < zeros.size(); ++k)
          EXPECT_NEAR(std::sqrt(disc[eigenvalue(k)]), zeros[k], 2e-3) << solver;

        // The first mode is J₀(zr), and the middle node is the centre.
        const DenseVector first = disc.solution.spectrum.value().mode_shapes.col(0);
        EXPECT_NEAR(first[first.size() / 2], 1, 1e-9);
        EXPECT_NEAR(first[first.size() / 2 + 10], std::cyl_bessel_j(0, zeros[0] * 0.5), 1e-4);
      }
    }

    TEST(Eigenvalues, ACubeHasEveryCopyOfAMultipleOne)
    {
      const Solved cube(
          defaults_with({"Dimension=3", "Equation/Eigenvalues=7", "Discretization/Degree=2",
                         "Mesh/Lower corner=0", "Mesh/Upper corner=3.141592653589793",
                         "Mesh/Cells=5", "Geometry/Level set=-1"}));
      const std::vector<double> exact{3, 6, 6, 6, 9, 9, 9};
      for (std::size_t k = 0; k < exact.size(); ++k)
        EXPECT_NEAR(cube[eigenvalue(k)], exact[k], 0.03);
    }

    TEST(Eigenvalues, SmallCutsAddNone)
    {
      // A strip of the width w whose far side is insulated or held, at any distance from a face.
      for (const double gap : {0., 1e-12, 1e-8, 1e-4, 1e-2})
        for (const bool is_held : {false, true})
        {
          const double width = 0.7 + gap;
          const Solved strip(
              defaults_with({"Equation/Eigenvalues=12", "Discretization/Degree=2",
                             "Mesh/Lower corner=0", "Mesh/Upper corner=1", "Mesh/Cells=20",
                             "Geometry/Level set=x - " + internal::exact_text(width),
                             is_held ? "Equation/Source=0" : "Equation/Neumann region=1"}));
          std::vector<double> exact;
          for (int i = 1; i < 8; ++i)
            for (int j = 1; j < 8; ++j)
              exact.push_back(std::pow(M_PI * (is_held ? i : i - 0.5) / width, 2) +
                              std::pow(M_PI * j, 2));
          std::sort(exact.begin(), exact.end());
          for (std::size_t k = 0; k < 12; ++k)
            EXPECT_NEAR(strip[eigenvalue(k)] / exact[k], 1, 2e-3) << gap << " " << k;
        }
    }

    TEST(Eigenvalues, AVerySoftModeAddsNone)
    {
      // Those of an insulated disc are the squares of the zeros of the derivatives of Bessel's
      // functions.
      for (const double reaction : {1e-4, 1e-6})
      {
        const Solved disc(defaults_with(
            {"Equation/Eigenvalues=4", "Discretization/Degree=2", "Equation/Neumann region=1",
             "Equation/Reaction coefficient=" + internal::exact_text(reaction)}));
        const std::vector<double> exact{reaction, 3.38996, 3.38996, 9.32836};
        for (std::size_t k = 0; k < exact.size(); ++k)
          EXPECT_NEAR(disc[eigenvalue(k)] / exact[k], 1, 1e-3) << reaction;
      }

      // Euler and Bernoulli's cantilever, 300 times as long as it is high.
      const Solved beam(defaults_with(
          {"Equation/Name=elasticity", "Equation/Eigenvalues=6", "Discretization/Degree=2",
           "Geometry/Level set=-1", "Mesh/Lower corner=0", "Mesh/Upper corner=300, 1",
           "Mesh/Cells=150, 2", "Boundary wall/Where=x_lower", "Boundary wall/Type=displacement"}));
      for (std::size_t k = 2; k < 6; ++k)
        EXPECT_NEAR(beam[eigenvalue(k)] / (std::pow((double(k) + 0.5) * M_PI / 300, 4) / 12), 1,
                    0.02)
            << k;
    }

    TEST(Eigenvalues, GiveTheFrequenciesOfNafemsFv32)
    {
      const std::vector<double> published{44.623, 130.03, 162.70, 246.05, 379.90, 391.44};
      const Solved membrane(example("benchmarks/nafems_fv32", {"Mesh/Cells=30,16"}));
      for (std::size_t k = 0; k < published.size(); ++k)
        EXPECT_NEAR(membrane["frequency_" + std::to_string(k + 1)] / published[k], 1, 2e-3);
    }

    /// The second and the third eigenvalue of a rectangle cross where it is a square.
    const Overrides rectangle{"Equation/Eigenvalues=3",
                              "Discretization/Degree=2",
                              "Mesh/Lower corner=0",
                              "Mesh/Upper corner=1.3, 1",
                              "Mesh/Cells=16, 12",
                              "Geometry/Level set=x - w",
                              "Equation/Diffusion coefficient=k",
                              "Parameter space/Names=w, k",
                              "Parameter space/Lower bounds=0.8, 1",
                              "Parameter space/Upper bounds=1.25, 2",
                              "Training/Samples=24"};

    TEST(ParallelEigenvalues, AModelFollowsThemWhereTheyCross)
    {
      for (const std::string method : {"transport", "galerkin"})
      {
        Trained trained(defaults_with(rectangle + Overrides{"Reduction/Methods=" + method}),
                        Communicator::world());
        ReducedModel model = ReducedModel::load(trained.job.output_directory / "model.h5");
        const std::size_t second = place_of(eigenvalue(1), model.problem());
        for (const double w : {0.85, 0.98, 1., 1.01, 1.2})
        {
          const Answer answer = model.evaluate({w, 1.5}, {{}, 0, method == "transport"});
          const double along = 1.5 * M_PI * M_PI * (4 / (w * w) + 1);
          const double across = 1.5 * M_PI * M_PI * (1 / (w * w) + 4);
          EXPECT_NEAR(*answer.outputs[second] / std::min(along, across), 1, 5e-4) << w;
          EXPECT_NEAR(*answer.outputs[second + 1] / std::max(along, across), 1, 5e-4) << w;
          EXPECT_LT(answer.output_estimates.at(second).value(), 0.05);
          if (method == "transport" && w != 1)
          {
            EXPECT_NEAR(*answer.gradients[0][second] /
                            (1.5 * M_PI * M_PI * (w < 1 ? -2 : -8) / (w * w * w)),
                        1, 0.02)
                << w;
          }
        }
        trained.job.groups.world.sum(0.);
      }
    }

    TEST(Eigenvalues, SurviveARestartAndATolerance)
    {
      const Settings settings =
          defaults_with(rectangle + Overrides{"Training/Samples=8", "Reduction/Methods=galerkin"});
      Trained trained(settings);
      ReducedModel again = train(settings, trained.job);
      EXPECT_EQ(again.training().reused_snapshots, 8);

      QueryOptions options;
      options.tolerance = 0.1;
      options.certify_outputs = true;
      const QueryResult result = Query(again, options).answer({0.9, 1.2});
      EXPECT_EQ(result.answer.method, Method::galerkin);
      EXPECT_NEAR(*result.answer.outputs.back(), *trained.model.evaluate({0.9, 1.2}).outputs.back(),
                  1e-9);
      EXPECT_FALSE(result.certificate->outputs.back());
    }

    TEST(Eigenvalues, HaveNoValueAwayFromAFixedParameter)
    {
      Trained trained(
          defaults_with(rectangle + Overrides{"Training/Samples=4", "Reduction/Methods=galerkin",
                                              "Parameter space/Upper bounds=1.25, 1"}));
      EXPECT_TRUE(trained.model.evaluate({1.26, 1}, {{}, 0, false, true}).outputs.back());
      EXPECT_FALSE(trained.model.evaluate({1, 3}, {{}, 0, false, true}).outputs.back());
    }

    TEST(Eigenvalues, AFrequencyAndItsEigenvalueAgreeInAnAnswer)
    {
      Trained trained(example(
          "bracket", {"Mesh/Cells=30,17", "Discretization/Degree=2", "Training/Samples=16"}));
      const ParameterPoint point{0.071, 0.073, 0.017};
      const Answer answer = trained.model.evaluate(point, {{}, 0, true});
      const Outputs exact = trained.model.problem().solve(point).outputs;
      const std::size_t frequency = place_of("frequency_1", trained.model.problem());
      const std::size_t square = place_of("eigenvalue_1", trained.model.problem());
      EXPECT_NEAR(*answer.outputs[frequency] / *exact[frequency], 1, 2e-3);
      EXPECT_NEAR(std::sqrt(*answer.outputs[square]) / *answer.outputs[frequency], 2 * M_PI, 1e-12);
      EXPECT_NEAR(*answer.gradients[2][square] / *answer.gradients[2][frequency],
                  8 * M_PI * M_PI * *answer.outputs[frequency], 1e-6);
      EXPECT_LT(trained.mean_error(Method::transport, 3), 5e-3);
      EXPECT_FALSE(trained.has_warned("apply nowhere"));
    }
  }
}

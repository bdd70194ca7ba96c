#include <cutrom/workflows/query.h>
#include <cutrom/workflows/study.h>

#include <gtest/gtest.h>

#include <set>

#include "trained.h"

namespace CutROM
{
  namespace
  {
    const StudyCase &case_of(const Study &result, const Method method, const Index modes)
    {
      const auto found = std::find_if(result.cases.begin(), result.cases.end(),
                                      [&](const StudyCase &one)
                                      { return one.method == method && one.modes == modes; });
      return result.cases.at(found - result.cases.begin());
    }

    Study study_of(const Settings &settings)
    {
      Trained trained(settings);
      return study(trained.model, settings, trained.job);
    }

    void expect_the_papers_study(const std::string &path, const Communicator &ranks)
    {
      Trained trained(
          example("ellipse",
                  {path, "Training/Sampling=file",
                   "Training/File=" + data_file("ellipse_training.csv"), "Testing/Sampling=file",
                   "Testing/File=" + data_file("ellipse_testing.csv"),
                   "Reduction/Methods=deim, galerkin",
                   "Solver/Type=" + std::string(ranks.size() > 1 ? "amg" : "automatic"),
                   "Solver/Tolerance=1e-13"}),
          ranks);
      EXPECT_EQ(trained.model.training().pod_modes, 14);
      EXPECT_EQ(trained.model.training().matrix_modes, 61);
      EXPECT_EQ(trained.model.training().vector_modes, 39);

      const Study result = study(trained.model, trained.settings, trained.job);
      for (const auto &row : reference_rows("ellipse_study.csv"))
      {
        const Index modes = row.at("modes");
        const Measures &deim = case_of(result, Method::deim, modes).means;
        const auto expect_within =
            [&](const double factor, const double found, const std::string &column)
        {
          EXPECT_LE(std::abs(std::log(found / row.at(column))), std::log(factor))
              << column << " with " << modes << " modes";
        };
        if (modes <= 30)
        {
          expect_within(1.01, *deim[Measure::eta_pod], "eta_pod");
          expect_within(1.01,
                        *case_of(result, Method::galerkin, modes).means[Measure::relative_l2_error],
                        "galerkin_relative_l2_error");
        }
        for (const Measure measure : {Measure::eta_A, Measure::eta_f})
          expect_within(2, *deim[measure], name_of(measure));
        for (const Measure measure :
             {Measure::relative_l2_error, Measure::relative_background_error,
              Measure::mesh_norm_error, Measure::energy_error, Measure::eta_2a, Measure::eta_2b})
          expect_within(modes <= 10 ? 1.1 : 10, *deim[measure], name_of(measure));
      }

      for (const Measures &sample : case_of(result, Method::deim, 10).samples)
      {
        EXPECT_NEAR(*sample[Measure::eta_2a_active], *sample[Measure::eta_2a], 1e-15)
            << "the residual is zero on inactive dofs";
        EXPECT_EQ(sample[Measure::theta_ratio_within_limits], 1);
        EXPECT_EQ(sample[Measure::theta_2a_within_limits], 1);
        EXPECT_EQ(sample[Measure::alpha_star], 0.5);
        EXPECT_GT(sample[Measure::coercivity], 0.2);
        EXPECT_LT(sample[Measure::coercivity], 0.55);
        EXPECT_EQ(sample[Measure::combined_residual_term], 2 * *sample[Measure::eta_2a]);
      }
      for (const StudyRate &rate : result.rates)
        EXPECT_EQ(rate.fit.best == DecayModel::constant,
                  rate.measure == Measure::eta_A || rate.measure == Measure::eta_f);
    }

    TEST(Study, MatchesAnIndependentImplementationOnThePapersCase)
    {
      expect_the_papers_study(both_paths.front(), {});
    }

    TEST(ParallelStudy, MatchesItOnTheDealIiPathToo)
    {
      expect_the_papers_study(both_paths.back(), Communicator::world());
    }

    TEST(Study, TheBoundIsSharpForEveryMethodAndExample)
    {
      const Overrides small{"Training/Samples=20",
                            "Testing/Samples=4",
                            "Reduction/Modes=10",
                            "Study/Modes=2, 10",
                            "Reduction/Interpolation points=30",
                            "Reduction/Methods=galerkin, interpolation, deim",
                            "Study/Largest spectrum=0"};
      for (const auto &[name, cells] : {std::pair("ellipse", "20"),
                                        {"moving_hole", "48"},
                                        {"moving_ellipse", "32"},
                                        {"cooled_plate", "60,20"},
                                        {"inclusion_3d", "10"}})
      {
        const Study result =
            study_of(example(name, small + Overrides{std::string("Mesh/Cells=") + cells}));
        EXPECT_EQ(result.full_solve_reason, "") << name;
        for (const StudyCase &study_case : result.cases)
          for (const Measures &sample : study_case.samples)
          {
            EXPECT_GE(sample[Measure::bound_effectivity], 1 - 1e-6) << name;
            EXPECT_LE(sample[Measure::bound_effectivity], 1.05) << name;
            EXPECT_GE(sample[Measure::lower_bound_effectivity], 0.95) << name;
            EXPECT_LE(sample[Measure::lower_bound_effectivity], 1 + 1e-6) << name;
          }
      }
    }

    TEST(Study, SmoothExtensionBeatsZeroExtensionUnderLargeMotion)
    {
      const auto error = [](const std::string &extension)
      {
        return *study_of(example("moving_hole",
                                 {"Mesh/Cells=40", "Training/Samples=60", "Reduction/Modes=30",
                                  "Study/Modes=30", "Reduction/Methods=galerkin",
                                  "Reduction/Extension=" + extension}))
                    .cases.back()
                    .means[Measure::relative_l2_error];
      };
      EXPECT_LT(error("smooth"), 4e-3);
      EXPECT_GT(error("zero"), 4e-2);
    }

    TEST(Study, GalerkinServesEightParameters)
    {
      const Study result = study_of(
          defaults_with({"Parameter space/Names=a, b, cx, cy, wave, load, k, g",
                         "Parameter space/Lower bounds=0.7, 0.7, -0.1, -0.1, -0.1, 1, 1, 0",
                         "Parameter space/Upper bounds=0.9, 0.9, 0.1, 0.1, 0.1, 5, 2, 1",
                         "Geometry/Level set=((x-cx)/a)^2 + ((y-cy)/b)^2 - 1 + wave*x*y",
                         "Equation/Source=load", "Equation/Diffusion coefficient=1 + k*x^2",
                         "Equation/Dirichlet value=g*y", "Reduction/Methods=galerkin",
                         "Reduction/Modes=30", "Study/Modes=30", "Testing/Samples=5"}));
      EXPECT_LT(result.cases.back().means[Measure::relative_l2_error], 2e-3);
    }

    TEST(Study, ADomainThatSplitsInTwoHasItsErrorsToldTruthfully)
    {
      Trained trained(
          defaults_with({"Parameter space/Names=gap", "Parameter space/Lower bounds=0.2",
                         "Parameter space/Upper bounds=0.7", "Training/Samples=30",
                         "Geometry/Level set=(abs(x) - gap)^2 + y^2 - 0.2", "Reduction/Modes=8",
                         "Study/Modes=8", "Testing/Sampling=grid", "Testing/Samples=6"}));
      const Study result = study(trained.model, trained.settings, trained.job);
      ParametricProblem &problem = trained.model.problem();
      for (const StudyCase &study_case : result.cases)
        for (std::size_t i = 0; i < result.points.size(); ++i)
        {
          const ParameterPoint &point = result.points[i];
          const DenseVector field =
              trained.model.lift(trained.model.evaluate(point, {study_case.method}).coefficients);
          const SolutionNorms error = problem.norms(point, problem.solve(point).values - field);
          EXPECT_NEAR(*study_case.samples[i][Measure::l2_error], error.l2, 1e-12);
          EXPECT_GE(study_case.samples[i][Measure::error_bound], *error.energy);
        }
    }

    TEST(Query, NoAnswerExceedsTheTolerance)
    {
      Trained trained(
          example("moving_hole", {"Mesh/Cells=24", "Training/Samples=40", "Reduction/Modes=25",
                                  "Reduction/Interpolation points=60", "Outputs/Points=0.3, 0.3",
                                  "Reduction/Methods=galerkin, interpolation"}));
      std::set<Method> used;
      std::set<std::size_t> compared;
      for (const double tolerance : {5e-2, 1.5e-2, 1e-4})
      {
        QueryOptions options;
        options.tolerance = tolerance;
        options.verify = options.certify_outputs = true;
        Query query(trained.model, options);
        for (const ParameterPoint &point : trained.fresh_points(15))
        {
          const QueryResult result = query.answer(point);
          used.insert(result.answer.method);
          EXPECT_LE((*result.errors)[Measure::relative_energy_error], result.certificate->relative);
          EXPECT_LE(result.certificate->relative, tolerance);

          const Outputs exact = trained.model.problem().solve(point).outputs;
          for (std::size_t k = 2; k < exact.size(); ++k)
          {
            ASSERT_EQ(result.answer.outputs[k].has_value(), exact[k].has_value());
            if (!exact[k])
              continue;
            EXPECT_LE(std::abs(*result.answer.outputs[k] - *exact[k]),
                      result.certificate->outputs[k].value() + 1e-13);
            compared.insert(k);
          }
        }
      }
      EXPECT_EQ(used, (std::set{Method::galerkin, Method::interpolation, Method::full}));
      EXPECT_EQ(compared.size(), trained.model.problem().output_names().size() - 2);
    }
  }
}

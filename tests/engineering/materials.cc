#include <gtest/gtest.h>

#include "dice.h"
#include "faults.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    using internal::exact_text;

    /// A ball with κ = `inner` in a box with κ = 1. With s = |x|², the flux is ∇(s²) in both.
    Overrides ball(const unsigned int dimension, const unsigned int degree, const double inner)
    {
      return {"Dimension=" + std::to_string(dimension),
              "Discretization/Degree=" + std::to_string(degree),
              "Mesh/Lower corner=-1",
              "Mesh/Upper corner=1",
              "Definitions/Constants=k = " + exact_text(inner) + ", R = 0.37",
              std::string("Definitions/Functions=s = (x - 0.03)^2 + y^2") +
                  (dimension == 3 ? " + z^2" : ""),
              "Geometry/Level set=-1",
              "Equation/Source=" + std::string(dimension == 3 ? "-20*s" : "-16*s"),
              "Equation/Box value=s^2 - R^2",
              "Equation/Exact solution=s^2 - R^2",
              "Material ball/Level set=sqrt(s) - sqrt(R)",
              "Material ball/Diffusion coefficient=k",
              "Material ball/Exact solution=(s^2 - R^2)/k"};
    }

    TEST(Materials, HaveTheOptimalOrderAtAnyContrast)
    {
      for (const double inner : {1e-6, 5., 1e6})
        for (const unsigned int degree : {1, 2})
        {
          EXPECT_GT(order_of(ball(2, degree, inner), 20, 40), degree + 0.8) << inner;
          EXPECT_GT(order_of(ball(3, degree, inner), degree == 1 ? 12 : 8, degree == 1 ? 24 : 12),
                    degree + 0.75)
              << inner;
        }
    }

    TEST(Materials, TheirErrorDoesNotGrowWithTheContrast)
    {
      for (const unsigned int degree : {1, 2})
      {
        const auto error = [&](const double inner)
        {
          const Solved solved(defaults_with(ball(2, degree, inner)));
          EXPECT_EQ(solved.solution.warnings, std::vector<std::string>());
          return *solved.norms.exact_l2_error / solved.norms.l2;
        };
        EXPECT_LT(error(1e6), 1.1 * error(1e2));
        EXPECT_LT(error(1e-6), 1.1 * error(1e-2));
      }
    }

    /// Three layers along t, whose solution is linear in each, and so exact if every contact counts
    /// once.
    void expect_exact_layers(const Overrides &shape, const std::string &t, const double first,
                             const double second)
    {
      const Overrides problem =
          Overrides{"Mesh/Lower corner=-1",
                    "Mesh/Upper corner=1",
                    "Mesh/Cells=8",
                    "Geometry/Level set=-1",
                    "Solver/Type=direct",
                    "Definitions/Constants=a = " + exact_text(first) +
                        ", b = " + exact_text(second),
                    "Definitions/Functions=t = " + t +
                        "; exact = min(t - a, 0)/4 + min(max(t, a), b)*10 + max(t - b, 0)",
                    "Equation/Source=0",
                    "Equation/Box value=exact",
                    "Equation/Dirichlet value=exact",
                    "Equation/Exact solution=exact",
                    "Material low/Level set=t - a",
                    "Material low/Diffusion coefficient=4",
                    "Material middle/Level set=t - b",
                    "Material middle/Diffusion coefficient=0.1"} +
          shape;
      const Solved solved(defaults_with(problem));
      EXPECT_FALSE(solved.solution.is_indefinite) << internal::join(problem, "; ");

      // A tip without support has 1e-6 of a cell's stiffness added, and the solution is of the
      // size 10.
      EXPECT_LT(*solved.norms.exact_l2_error, 1e-5) << internal::join(problem, "; ");
    }

    TEST(Materials, MayLieAlongFacesThroughVerticesOrOnEachOther)
    {
      for (const std::string degree : {"Discretization/Degree=1", "Discretization/Degree=2"})
        for (const std::string domain :
             {"Geometry/Level set=-1", "Geometry/Level set=x + 0.4*y - 0.71",
              "Geometry/Level set=abs(y) - 0.5", "Geometry/Level set=t - b"})
          for (const std::string t : {"x", "x + y", "0.8*x - 0.37*y"})
            for (const double shift : {0., 1e-14, -1e-12, 1e-10, 1e-7, 0.03})
            {
              expect_exact_layers({degree, domain}, t, -0.25 + shift, 0.5 - shift);
              expect_exact_layers({degree, domain}, t, 0.25, 0.25 + std::abs(shift));

              // Two that abut, with nothing left for the rest, whose κ would show.
              expect_exact_layers({degree, domain, "Material middle/Level set=3*(a - t)",
                                   "Equation/Diffusion coefficient=1e-3"},
                                  t, 0.1 + shift, 2.5);
            }
      for (const std::string t : {"z", "x + y + z", "0.8*x - 0.37*y + 0.2*z"})
        expect_exact_layers(
            {"Dimension=3", "Mesh/Cells=4", "Geometry/Level set=x + 0.4*y - 0.3*z - 0.71"}, t, -0.5,
            0.2);
    }

    TEST(Materials, AreStableOnIslandsAndWhereInterfacesMeet)
    {
      ProblemDice dice(5);
      for (unsigned int trial = 0; trial < 120; ++trial)
      {
        Overrides problem{"Mesh/Cells=12", "Solver/Type=direct",
                          "Discretization/Degree=" + std::to_string(1 + trial % 2),
                          "Geometry/Level set=x^2 + y^2 - " + dice.text(0.5, 2)};
        for (const std::string section : {"Material a/", "Material b/", "Material c/"})
        {
          const std::string size = dice.text(dice.power_of_ten(-5, -0.2));
          problem.push_back(section + "Level set=" +
                            dice.one_of({"sqrt((x - 0.2)^2 + y^2) - " + size,
                                         "abs(y - " + dice.text(-1, 1) + "*x) - " + size,
                                         "max(x - " + dice.text(-0.5, 0.5) + ", y - " + size + ")",
                                         "0.5 - sqrt(x^2 + y^2)", "x^2 + y^2 - 0.25"}));
          problem.push_back(section +
                            "Diffusion coefficient=" + dice.text(dice.power_of_ten(0, 6)));
        }

        // With κ ≥ 1 the solution's energy is at most that for κ = 1.
        const Solved solved(defaults_with(problem));
        EXPECT_FALSE(solved.solution.is_indefinite) << internal::join(problem, "; ");
        EXPECT_LT(solved["integral"], 0.3 * solved["volume"]) << internal::join(problem, "; ");
        EXPECT_GT(solved["integral"], 0);
      }
    }

    TEST(Materials, ConvergeSteadilyWhereInterfacesMeet)
    {
      // A product of two kinked functions solves the problem whose κ is the product of theirs.
      const std::string axes = "s = 0.8*x + 0.6*y - 0.07; t = 0.8*y - 0.6*x + 0.05; ";
      const std::string exact = "exact = (1 + if(s < 0, s/5, s))*(2 + if(t < 0, t/3, t))";
      const Overrides cross{"Definitions/Functions=" + axes + exact,
                            "Equation/Source=0",
                            "Equation/Dirichlet value=exact",
                            "Equation/Exact solution=exact",
                            "Material both/Level set=max(s, t)",
                            "Material both/Diffusion coefficient=15",
                            "Material first/Level set=s",
                            "Material first/Diffusion coefficient=5",
                            "Material second/Level set=t",
                            "Material second/Diffusion coefficient=3"};
      for (const int cells : {12, 24, 48})
        EXPECT_GT(order_of(cross, cells, 2 * cells), 1.5) << cells;
    }

    TEST(Materials, TwoFormulasForOneCurveGetAWarning)
    {
      const Overrides core{"Definitions/Functions=r = sqrt(x^2 + y^2)", "Geometry/Level set=r - 1",
                           "Material core/Level set=r - 0.5"};
      for (const std::string ring : {"r^2 - 0.2502", "r^2 - 1"})
        EXPECT_TRUE(Solved(defaults_with(core + Overrides{"Material ring/Level set=" + ring}))
                        .warns("sliver"))
            << ring;
      EXPECT_TRUE(Solved(defaults_with(core + Overrides{"Material core/Level set=r^2 - 0.25",
                                                        "Material ring/Level set=0.5 - r"}))
                      .warns("sliver"));
      for (const std::string ring :
           {"3*(0.5 - r)", "0.2 - r^2", "r - 0.501", "r^2 - 0.3", "x - 0.5", "r^2 - 1.1"})
        EXPECT_FALSE(Solved(defaults_with(core + Overrides{"Material ring/Level set=" + ring}))
                         .warns("sliver"))
            << ring;
    }

    TEST(Materials, GiveTheValuesOfIso10211)
    {
      const std::vector<double> temperatures{7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3};
      for (const std::string cells : {"1000,95", "701,68"})
      {
        const Solved roof(example("benchmarks/iso10211_2", {"Mesh/Cells=" + cells}));
        for (std::size_t i = 0; i < temperatures.size(); ++i)
          EXPECT_NEAR(roof["point_" + std::to_string(i + 1)], temperatures[i], 0.1)
              << cells << " " << i;
        EXPECT_NEAR(roof["flux_inside"], 9.5, 0.1);
      }

      const Solved bar(example("benchmarks/iso10211_4", {"Mesh/Cells=20,24,20"}));
      EXPECT_NEAR(bar["highest_outside"], 0.805, 0.005);
      EXPECT_NEAR(4 * bar["flux_inside"], 0.54, 0.0054);
    }

    TEST(ParallelMaterials, AMovingInclusionGoesThroughTheWholeChain)
    {
      Trained trained(example("moving_inclusion",
                              {"Mesh/Cells=32", "Training/Samples=50", "Reduction/Modes=30"}),
                      Communicator::world());
      EXPECT_LT(trained.mean_error(Method::transport), 1e-3);
      EXPECT_LT(trained.mean_error(Method::galerkin), 5e-3);

      ReducedModel model = ReducedModel::load(trained.job.output_directory / "model.h5");
      const std::size_t flow = place_of("flux_hot", model.problem());
      const ParameterPoint point{0.11, -0.08, 3};
      const Answer answer = model.evaluate(point, {Method::transport, 0, true});
      const Outputs exact = model.problem().solve(point).outputs;
      for (const std::size_t k : {flow, place_of("point_1", model.problem()),
                                  place_of("disc_temperature", model.problem())})
        EXPECT_NEAR(*answer.outputs[k], *exact[k], std::min(*answer.output_estimates[k], 2e-3));
      const double slope = (*model.problem().solve({0.11, -0.08, 3.1}).outputs[flow] -
                            *model.problem().solve({0.11, -0.08, 2.9}).outputs[flow]) /
                           0.2;
      EXPECT_NEAR(*answer.gradients[2][flow], slope, 0.03 * slope);
      trained.job.groups.world.sum(0.);
    }

    TEST(Materials, DeimIsExactWhereOnlyTheirDataVary)
    {
      Trained trained(
          example("moving_inclusion",
                  {"Mesh/Cells=16", "Training/Samples=20",
                   "Reduction/Methods=deim, galerkin, interpolation", "Reduction/Modes=8",
                   "Reduction/Interpolation points=20", "Material disc/Level set=x^2 + y^2 - 0.2",
                   "Reduction/DEIM tolerance=1e-15"}));
      const ParameterPoint point = trained.fresh_points(1).front();
      EXPECT_LT((trained.model.evaluate(point, {Method::deim}).coefficients -
                 trained.model.evaluate(point, {Method::galerkin}).coefficients)
                    .norm(),
                1e-5);
      EXPECT_LT(trained.mean_error(Method::deim), 1e-5);
    }
  }
}

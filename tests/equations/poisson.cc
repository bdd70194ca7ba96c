#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/parametric_problem.h>

#include <gtest/gtest.h>

#include <cmath>

#include "base/error_message.h"
#include "examples.h"

namespace CutROM
{
  namespace
  {
    SolutionNorms solve_on(const unsigned int cells, const std::string &name,
                           const Overrides &overrides, const ParameterPoint &point)
    {
      const Overrides all =
          overrides + Overrides{"Mesh/Cells=" + std::to_string(cells), "Solver/Tolerance=1e-13"};
      ParametricProblem problem(name.empty() ? defaults_with(all) : example(name, all));
      const FullSolution solution = problem.solve(point);
      EXPECT_FALSE(solution.is_indefinite);
      return problem.norms(point, solution.values);
    }

    TEST(Poisson, ThePapersCaseConvergesAtTheOptimalOrders)
    {
      const SolutionNorms coarse = solve_on(40, "ellipse", {}, {1.1, 1.15});
      const SolutionNorms fine = solve_on(160, "ellipse", {}, {1.1, 1.15});
      EXPECT_NEAR(std::log2(*coarse.exact_l2_error / *fine.exact_l2_error) / 2, 2, 0.05);
      EXPECT_NEAR(std::log2(*coarse.exact_h1_error / *fine.exact_h1_error) / 2, 1, 0.05);
    }

    /**
     * u = sin(x + 1) cos(2y) e^(z/2), outside a ball that crosses the box's upper side in x, with
     * variable coefficients and a Neumann side. The interface has the given conditions.
     */
    Overrides manufactured(const unsigned int dimension, const unsigned int degree,
                           const std::string &neumann, const std::string &robin)
    {
      const bool is_3d = dimension == 3;
      return {"Dimension=" + std::to_string(dimension),
              "Discretization/Degree=" + std::to_string(degree),
              "Mesh/Lower corner=-1",
              is_3d ? "Mesh/Upper corner=1, 1.1, 0.9" : "Mesh/Upper corner=1, 1.3",
              std::string("Definitions/Functions=w = ") + (is_3d ? "z" : "0") +
                  "; rise = " + (is_3d ? "0.5" : "0") +
                  "; u = sin(x + 1)*cos(2*y)*exp(w/2); ux = cos(x + 1)*cos(2*y)*exp(w/2); uy = "
                  "-2*sin(x + 1)*sin(2*y)*exp(w/2);"
                  "k = 2 + x; c = 1 + y^2; r = sqrt((x - 0.53)^2 + (y - 0.02)^2 + w^2);"
                  "flux = -k*(ux*(x - 0.53) + uy*(y - 0.02) + rise*u*w)/r",
              "Geometry/Level set=0.45 - r^2",
              "Equation/Diffusion coefficient=k",
              "Equation/Reaction coefficient=c",
              "Equation/Source=k*(5 - rise^2)*u - ux + c*u",
              "Equation/Exact solution=u",
              "Equation/Dirichlet value=u",
              "Equation/Box value=u",
              "Equation/Neumann sides=y_lower",
              "Equation/Box flux=-k*uy",
              "Equation/Neumann region=" + neumann,
              "Equation/Neumann value=flux",
              "Equation/Robin region=" + robin,
              "Equation/Robin coefficient=3",
              "Equation/Robin value=u + flux/3"};
    }

    void expect_optimal_order(const unsigned int dimension, const unsigned int degree,
                              const unsigned int cells)
    {
      // Dirichlet, Neumann, Robin, and all three by position.
      for (const auto &[neumann, robin] :
           {std::pair("0", "0"), {"1", "0"}, {"0", "1"}, {"y > 0.3", "y < -0.3"}})
      {
        const Overrides problem = manufactured(dimension, degree, neumann, robin);
        const double coarse = *solve_on(cells, "", problem, {}).exact_l2_error;
        const double fine = *solve_on(2 * cells, "", problem, {}).exact_l2_error;
        EXPECT_GT(std::log2(coarse / fine), degree + 0.8)
            << "degree " << degree << ", Neumann " << neumann << ", Robin " << robin;
      }
    }

    TEST(Poisson, EachConditionHasOrderPPlusOneIn2D)
    {
      for (const unsigned int degree : {1, 2, 3})
        expect_optimal_order(2, degree, 16);
    }

    TEST(Poisson, EachConditionHasOrderPPlusOneIn3D)
    {
      expect_optimal_order(3, 1, 10);
      expect_optimal_order(3, 2, 5);
    }

    TEST(Poisson, TheDiscretizationEstimateFollowsTheTrueError)
    {
      for (const unsigned int degree : {1, 2, 3})
        for (const unsigned int cells : {16, 48})
        {
          // With no source of error but the mesh, and a unit coefficient.
          const Overrides problem{"Discretization/Degree=" + std::to_string(degree),
                                  "Definitions/Functions=u = sin(2*x + 1)*cos(2*y)",
                                  "Equation/Source=8*u", "Equation/Dirichlet value=u",
                                  "Equation/Exact solution=u"};
          const SolutionNorms norms = solve_on(cells, "", problem, {});
          const double size =
              *solve_on(cells, "", problem + Overrides{"Equation/Exact solution=0"}, {})
                   .exact_h1_error;
          const double effectivity =
              *norms.discretization_estimate / (*norms.exact_h1_error / size);
          EXPECT_GT(effectivity, 0.9) << degree;
          EXPECT_LT(effectivity, 2.5) << degree;
        }
    }

    TEST(Poisson, RefusesAPartWithOnlyNeumannConditions)
    {
      const Overrides two_discs{"Geometry/Level set=min((x - 0.6)^2, (x + 0.6)^2) + y^2 - 0.16",
                                "Equation/Neumann region=x > 0"};
      EXPECT_TRUE(
          fails_with<InputError>("only Neumann conditions",
                                 [&] { ParametricProblem(defaults_with(two_discs)).solve({}); }));

      // With a reaction term, the right disc has the solution f/c.
      ParametricProblem problem(
          defaults_with(two_discs + Overrides{"Equation/Reaction coefficient=if(x > 0, 4, 0)",
                                              "Outputs/Points=0.6, 0.1"}));
      EXPECT_NEAR(*problem.solve({}).outputs.back(), 0.25, 1e-10);
    }

    TEST(Poisson, TheCooledPlateGivesItsHeatToTheWater)
    {
      // With next to no resistance in the plate, its temperature balances the heater and the water.
      ParametricProblem problem(
          example("cooled_plate", {"Equation/Diffusion coefficient=1e6", "Solver/Type=direct"}));
      const Outputs outputs = problem.solve({0.03, 0.09, 0.02, 3000}).outputs;
      const double power =
          2e5 * 0.025 * std::sqrt(std::acos(-1.)) / 2 * (std::erf(2.) + std::erf(2.8));
      EXPECT_NEAR(*outputs[3], 20 + power / (3000 * *outputs[1]), 1e-2);
    }
  }
}

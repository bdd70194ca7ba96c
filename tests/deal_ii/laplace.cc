// The class of step-4 against the lattice path, and against deal.II's step-85.

#include <cutrom/estimators/certifier.h>

#include <gtest/gtest.h>

#include "faults.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    const std::vector<Overrides> cases{
        {},
        {"Mesh/Cells=23,17", "Equation/Source=1 + r*x^2", "Discretization/Degree=2",
         "Discretization/Nitsche penalty="},
        {"Mesh/Cells=9", "Discretization/Degree=3",
         "Discretization/Nitsche penalty=", "Discretization/Ghost penalty=0.1, 0.01, 0.001"},
        {"Geometry/Level set=0.2*r - x^2 - y^2", "Equation/Box value=x",
         "Equation/Source=x > 0.31"},
        {"Dimension=3", "Mesh/Lower corner=-1.2", "Mesh/Upper corner=1.2", "Mesh/Cells=8,7,6",
         "Discretization/Nitsche penalty=", "Geometry/Level set=x^2/r + y^2/theta + z^2 - 1.3"}};

    TEST(ParallelLaplace, GivesTheSolutionsOfTheLatticePath)
    {
      for (const Overrides &overrides : cases)
      {
        ParametricProblem lattice(example("ellipse", overrides + Overrides{"Solver/Type=direct"}));
        for (const std::string solver : {"direct", "amg"})
        {
          ParametricProblem deal(
              example("ellipse", overrides + Overrides{both_paths.back(), "Solver/Type=" + solver,
                                                       "Solver/Tolerance=1e-14"}),
              Communicator::world());
          for (const ParameterPoint &point : {ParameterPoint{1, 1}, {1.13, 1.07}})
          {
            const FullSolution expected = lattice.solve(point);
            const FullSolution found = deal.solve(point);
            EXPECT_LT((found.values - expected.values).norm(), 1e-10 * expected.values.norm())
                << internal::join(overrides, "; ") << solver;
            EXPECT_NEAR(*found.outputs[2], *expected.outputs[2], 1e-10);
            EXPECT_EQ(found.active_dofs, expected.active_dofs);
            EXPECT_EQ(found.ghost_faces, expected.ghost_faces);
          }
        }
      }
    }

    TEST(Laplace, ReproducesTheTableOfStep85)
    {
      for (const auto &[cells, error] :
           {std::pair("8", 8.0657e-2), {"16", 1.8711e-2}, {"32", 4.1624e-3}, {"64", 9.3979e-4}})
      {
        const Solved disc(Settings::from_file(SOURCE_DIRECTORY "/apps/step-4/step-85.prm",
                                              declare_all, {std::string("Mesh/Cells=") + cells}));
        EXPECT_NEAR(*disc.norms.exact_l2_error, error, 3e-5 * error);
      }
    }

    TEST(Laplace, HasTheCheapBound)
    {
      Trained trained(
          example("moving_hole", {both_paths.back(), "Mesh/Cells=24", "Training/Samples=20",
                                  "Reduction/Interpolation points=30"}));
      QueryOptions options;
      options.certify = options.verify = true;
      for (const Method method : {Method::galerkin, Method::interpolation, Method::transport})
      {
        options.request.method = method;
        const QueryResult result =
            Query(trained.model, options).answer(trained.fresh_points(1).front());
        const double error = *(*result.errors)[Measure::energy_error];
        EXPECT_EQ(result.certificate->full_solve_reason, "");
        EXPECT_GE(result.certificate->upper, error);
        EXPECT_LE(result.certificate->upper, 1.05 * error);
      }
    }
  }
}

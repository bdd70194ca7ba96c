#include <gtest/gtest.h>

#include <cmath>
#include <utility>
#include <vector>

#include "plain_solver.h"

namespace CutROM::Benchmark
{
  namespace
  {
    using Reference = std::vector<std::pair<Ellipse, Measurements>>;

    void expect_reference(const unsigned int cells, const Reference &reference)
    {
      for (const LinearSolver linear_solver : {LinearSolver::umfpack, LinearSolver::multigrid})
      {
        PlainSolver<2> solver(cells, linear_solver);
        for (const auto &[ellipse, expected] : reference)
        {
          solver.solve(ellipse);
          const Measurements result = solver.measure();
          for (const auto count : {&Measurements::dofs, &Measurements::active_dofs,
                                   &Measurements::cut_cells, &Measurements::ghost_faces})
            EXPECT_EQ(result.*count, expected.*count);
          for (const auto value :
               {&Measurements::volume, &Measurements::surface, &Measurements::integral,
                &Measurements::l2_norm, &Measurements::energy_norm})
            EXPECT_NEAR(result.*value, expected.*value, 1e-8);
        }
      }
    }

    template <int dim>
    double convergence_order(const unsigned int cells)
    {
      const auto error = [](const unsigned int n_cells)
      {
        PlainSolver<dim> solver(n_cells, LinearSolver::multigrid);
        solver.solve({1.1, 1.15});
        return solver.measure().exact_l2_error;
      };
      return std::log2(error(cells) / error(2 * cells));
    }

    TEST(PlainSolver, MatchesAnIndependentImplementation)
    {
      expect_reference(20, {{{1.1, 1.15},
                             {441, 313, 68, 132, 3.51796722318, 6.65282373402, 11.5583363844,
                              6.8807388573, 22.1334213643}},
                            {{1.01, 1.19},
                             {441, 315, 72, 140, 3.42954709718, 6.5771322323, 10.9963950963,
                              6.62464928497, 21.7026665891}}});
      expect_reference(80, {{{1.1, 1.15},
                             {6561, 4195, 280, 556, 3.53247198693, 6.6634548009, 11.6910045238,
                              6.9410763033, 34.2561607551}},
                            {{1.01, 1.19},
                             {6561, 4115, 280, 556, 3.44320993585, 6.58641658477, 11.1217487953,
                              6.68247284368, 33.6685694575}}});
    }

    TEST(PlainSolver, DegreeTwoHoldsTheExactSolution)
    {
      PlainSolver<2> flat(12, LinearSolver::umfpack, 2);
      flat.solve({1.1, 1.15});
      EXPECT_LT(flat.measure().exact_l2_error, 1e-6);
      PlainSolver<3> solid(8, LinearSolver::multigrid, 2);
      solid.solve({1.1, 1.15});
      EXPECT_LT(solid.measure().exact_l2_error, 1e-4);
    }

    TEST(PlainSolver, ConvergesWithOrderTwo)
    {
      EXPECT_NEAR(convergence_order<2>(40), 2, 0.1);
      EXPECT_NEAR(convergence_order<3>(12), 2, 0.1);
    }
  }
}

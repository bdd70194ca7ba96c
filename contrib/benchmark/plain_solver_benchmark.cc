#include <benchmark/benchmark.h>

#include "plain_solver.h"
#include "timing.h"

namespace CutROM::Benchmark
{
  namespace
  {
    /// The arguments are the cells in each direction and the degree.
    template <int dim, LinearSolver linear_solver>
    void plain_solve(benchmark::State &state)
    {
      PlainSolver<dim> solver(state.range(0), linear_solver, state.range(1));
      time_ellipses(state, [&](const double r, const double theta) { solver.solve({r, theta}); });

      const Measurements result = solver.measure();
      state.counters["dofs"] = result.dofs;
      state.counters["exact_l2_error"] = result.exact_l2_error;
    }

    BENCHMARK(plain_solve<2, LinearSolver::umfpack>)
        ->Name("plain/umfpack/2d")
        ->Args({20, 1})
        ->Args({256, 1})
        ->Args({128, 2});
    BENCHMARK(plain_solve<2, LinearSolver::multigrid>)
        ->Name("plain/multigrid/2d")
        ->Args({20, 1})
        ->Args({256, 1})
        ->Args({128, 2});
    // In 3D a factorisation is many times slower.
    BENCHMARK(plain_solve<3, LinearSolver::multigrid>)
        ->Name("plain/multigrid/3d")
        ->Args({48, 1})
        ->Args({24, 2})
        ->Iterations(1);
  }
}

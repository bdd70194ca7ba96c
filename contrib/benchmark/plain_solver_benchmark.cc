#include <benchmark/benchmark.h>

#include "plain_solver.h"
#include "timing.h"

namespace CutROM::Benchmark
{
  namespace
  {
    /// The argument is the number of cells in each direction.
    template <int dim, LinearSolver linear_solver>
    void plain_solve(benchmark::State &state)
    {
      PlainSolver<dim> solver(state.range(0), linear_solver);
      time_ellipses(state, [&](const double r, const double theta) { solver.solve({r, theta}); });

      const Measurements result = solver.measure();
      state.counters["dofs"] = result.dofs;
      state.counters["exact_l2_error"] = result.exact_l2_error;
    }

    BENCHMARK(plain_solve<2, LinearSolver::umfpack>)->Name("plain/2d/umfpack")->Arg(20)->Arg(256);
    BENCHMARK(plain_solve<2, LinearSolver::multigrid>)
        ->Name("plain/2d/multigrid")
        ->Arg(20)
        ->Arg(256);
    BENCHMARK(plain_solve<3, LinearSolver::multigrid>)
        ->Name("plain/3d/multigrid")
        ->Arg(48)
        ->Iterations(3)
        ->Repetitions(1);
    // Once is enough to see it lose.
    BENCHMARK(plain_solve<3, LinearSolver::umfpack>)
        ->Name("plain/3d/umfpack")
        ->Arg(48)
        ->Iterations(1)
        ->Repetitions(1);
  }
}

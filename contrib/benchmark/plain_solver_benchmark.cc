#include <benchmark/benchmark.h>

#include "plain_solver.h"

namespace CutROM::Benchmark
{
  namespace
  {
    /// The argument is the number of cells in each direction.
    template <int dim, LinearSolver linear_solver>
    void plain_solve(benchmark::State &state)
    {
      PlainSolver<dim> solver(state.range(0), linear_solver);
      // The first solve also allocates, which later ones need not.
      solver.solve({1.01, 1.19});
      for ([[maybe_unused]] const auto iteration : state)
        solver.solve({1.1, 1.15});

      const Measurements result = solver.measure();
      state.counters["dofs"] = result.dofs;
      state.counters["exact_l2_error"] = result.exact_l2_error;
    }

    BENCHMARK(plain_solve<2, LinearSolver::umfpack>)->Name("plain/2d/umfpack")->Arg(20)->Arg(256);
    BENCHMARK(plain_solve<2, LinearSolver::multigrid>)
        ->Name("plain/2d/multigrid")
        ->Arg(20)
        ->Arg(256);
    BENCHMARK(plain_solve<3, LinearSolver::umfpack>)->Name("plain/3d/umfpack")->Arg(48);
    BENCHMARK(plain_solve<3, LinearSolver::multigrid>)->Name("plain/3d/multigrid")->Arg(48);
  }
}

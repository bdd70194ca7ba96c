#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/solvers/internal/distributed_solver.h>
#include <cutrom/solvers/internal/sparse_cholesky.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    const std::string penalty_remedy =
        "Raise Discretization/Nitsche penalty or Discretization/Ghost penalty";

    /// Whether a factorisation beats multigrid, as measured on one rank.
    bool is_small(const BackgroundMesh &mesh, const Index n_dofs)
    {
      return n_dofs < (mesh.dimension() == 2 ? 2000 : 1000) * std::pow(mesh.degree(), 3);
    }
  }

  void FullOrderModel::declare(Schema &schema)
  {
    schema.declare_choice(
        "Solver/Type", "automatic", {"automatic", "direct", "multigrid", "amg"},
        "The solver of full-order systems. Only amg shares a solve among ranks. automatic takes "
        "direct for small systems, else multigrid on one rank and amg on several.");
    schema.declare_number("Solver/Tolerance", "1e-10", {1e-15, 1e-4},
                          "The relative residual of the iterative solvers.");
  }

  void FullOrderModel::choose_solver()
  {
    if (solver == SolverType::automatic && communicator.size() > 1 &&
        !is_small(mesh(), layout().n_dofs()))
      solver = SolverType::amg;
  }

  void FullOrderModel::solve_on_one_rank(FullSolution &solution)
  {
    const DofSubset dofs = matrix().support();
    const CsrMatrix system = matrix().to_sparse(dofs);
    const DenseVector load = dofs.gather(matrix().load());

    if (solver == SolverType::multigrid ||
        (solver == SolverType::automatic && !is_small(mesh(), dofs.size())))
    {
      Mask near_boundary(dofs.size());
      for (const Block &block : matrix().blocks)
        if (block.is_face() || block.has_boundary)
          for (const Index offset : layout().offsets(block.patch))
            near_boundary[dofs.position[block.first_dof + offset]] = 1;

      if (const auto result = solve_with_multigrid(mesh(), layout().n_components(), dofs, system,
                                                   near_boundary, load, tolerance))
      {
        solution.values = dofs.scatter(result->values);
        solution.solver = SolverType::multigrid;
        solution.iterations = result->iterations;
        return;
      }
      solution.warnings.emplace_back(
          "Multigrid did not converge, so the slower direct solver was used.");
    }

    solution.solver = SolverType::direct;
    std::optional<SparseCholesky> factor(std::in_place, system);
    if (factor->least_pivot() == 0)
    {
      solution.warnings.push_back(
          "The system matrix is not positive definite, so the solution may be poor. " +
          penalty_remedy + ".");
      solution.is_indefinite = true;
      factor.emplace(system, SparseCholesky::Kind::indefinite);
    }
    if (factor->least_pivot() > 0)
    {
      const DenseVector values = factor->solve(load);
      solution.values = dofs.scatter(values);
      if ((load - system * values).norm() <= 1e-5 * load.norm())
        return;
    }
    throw ComputationError("The system matrix is singular" + terms->geometry().at_parameters() +
                           ". " + penalty_remedy +
                           ", or check that the boundary conditions fix the solution.");
  }

  void FullOrderModel::solve_system(FullSolution &solution)
  {
    if (solver != SolverType::amg)
      return solve_on_one_rank(solution);

    const BlockSum &rows = own_share();
    std::optional<IterativeSolution> result =
        solve_with_amg(mesh(), active, owners, rows, rows.load(), tolerance, communicator);
    if (!result)
      throw ComputationError("CG with AMG did not converge" + terms->geometry().at_parameters() +
                             ". " + penalty_remedy +
                             ", or set Solver/Type to multigrid or direct.");
    solution.values = std::move(result->values);
    solution.solver = SolverType::amg;
    solution.iterations = result->iterations;
  }
}

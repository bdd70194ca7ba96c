#include <cutrom/solvers/internal/amg_solver.h>
#include <cutrom/solvers/internal/distributed_system.h>
#include <cutrom/solvers/internal/round_off.h>

#include <deal.II/lac/solver_cg.h>

namespace CutROM::internal
{
  std::optional<IterativeSolution> solve_with_amg(const BlockSum &blocks,
                                                  const DenseVector &right_hand_side,
                                                  const NearNullSpace &null_space,
                                                  const StoppingRule &goal)
  {
    using Vector = DistributedSystem::Vector;
    constexpr unsigned int most_iterations = 10000;
    DistributedSystem system(
        blocks, [](Index) { return true; }, goal.ranks);

    // ML multiplies entries with each other. In these units all are near 1, and no bit changes.
    const double unit = unit_scale(std::sqrt(goal.stiffness));
    system.matrix *= unit * unit;
    StoppingRule scaled_goal = goal;
    scaled_goal.stiffness *= unit * unit;
    const Vector load = system.from_lattice(unit * right_hand_side);
    Vector solution(load);
    solution = 0;

    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.higher_order_elements = null_space.mesh.degree() > 1;
    options.smoother_sweeps = 2;
    options.smoother_type = "symmetric Gauss-Seidel";
    options.aggregation_threshold = 0.02;
    dealii::TrilinosWrappers::PreconditionAMG preconditioner;
    system.initialize(preconditioner, options, null_space);

    const double load_norm = load.l2_norm();
    dealii::SolverControl control(most_iterations, goal.tolerance * load_norm, false, false);
    dealii::SolverCG<Vector> solver(control);

    // The solver stops when this and the control both say so.
    solver.connect(
        [&](const unsigned int step, const double residual_norm, const Vector &iterate)
        {
          return scaled_goal.is_met(residual_norm, load_norm,
                                    DenseVector::Map(iterate.begin(), system.owned_dofs().size()))
                     ? dealii::SolverControl::success
                 : step < most_iterations ? dealii::SolverControl::iterate
                                          : dealii::SolverControl::failure;
        });
    try
    {
      solver.solve(system.matrix, solution, load, preconditioner);
    }
    catch (const dealii::SolverControl::NoConvergence &)
    {
      return std::nullopt;
    }
    return IterativeSolution{unit * system.to_lattice(solution), control.last_step()};
  }
}

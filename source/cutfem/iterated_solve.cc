// Solves the problems that are nonlinear, transient, or not symmetric and definite.

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/internal/multiplier_checks.h>
#include <cutrom/cutfem/time_settings.h>
#include <cutrom/solvers/internal/newton.h>

#include <algorithm>
#include <utility>

namespace CutROM::internal
{
  namespace
  {
    /// Whether a factorisation on one rank is about as fast as GMRES on the group, or faster.
    bool is_small(const BackgroundMesh &mesh, const SystemStructure &structure)
    {
      const double n_unknowns =
          std::count(structure.is_unknown.begin(), structure.is_unknown.end(), 1);
      const bool is_saddle_point =
          std::count(structure.is_multiplier.begin(), structure.is_multiplier.end(), true) > 0;
      return n_unknowns * structure.ranks.size() <
             (mesh.dimension() == 2 ? 2e5 : 1e4) * (is_saddle_point ? 3 : 1);
    }

    /// The weights m, on the unknowns, for which m·u is the integral of a component.
    DenseVector integral_weights(Assembler &assembler, const Runs &own_cells,
                                 const unsigned int component, const Communicator &ranks)
    {
      DenseVector weights =
          assembler.assemble(own_cells, Form::integrals).integral(IntegralRow::domain + component);
      ranks.sum(weights.data(), weights.size());
      assembler.degrees().gather(weights);
      return weights;
    }

    std::string remedy_for(const SystemTraits &traits)
    {
      if (traits.is_linear)
        return "Check that the boundary conditions fix the solution, raise Discretization/Nitsche "
               "penalty or Discretization/Ghost penalty, or try another Solver/Type.";
      return std::string(traits.is_transient ? "Raise Time/Steps"
                                             : "Start from a better initial value") +
             ", raise Solver/Nonlinear iterations, use more cells, or narrow the parameters' "
             "ranges.";
    }
  }

  void FullOrderModel::take_as_solution(const DenseVector &field)
  {
    if (!traits().needs_state())
      return;
    matrices.clear();
    terms->set_state({field, TimeSettings(input).end});
  }

  void FullOrderModel::solve_by_iteration(FullSolution &solution)
  {
    const Mask is_active = terms->active_dofs(active);
    SystemStructure structure{sharing_ranks(), is_active, traits().is_multiplier,
                              near_null_space()};
    for (Index dof = 0; dof < layout().n_dofs(); ++dof)
      structure.is_unknown[dof] = is_active[dof] && terms->degrees().is_unknown(layout(), dof);
    const std::optional<unsigned int> without_mean = traits().zero_mean_component;
    const DenseVector mean_weights = without_mean ? integral_weights(*terms, owned_active_cells(),
                                                                     *without_mean, structure.ranks)
                                                  : DenseVector();

    const TimeSettings time(input);
    double now = 0;
    BlockSum latest;
    const auto run = [&](const bool is_direct)
    {
      bool is_checked = false;
      const auto make_corrector = [&](const BlockSum &blocks)
      {
        if (!std::exchange(is_checked, true))
          check_multipliers(*terms, active, blocks, structure);
        return std::make_unique<Corrector>(blocks, structure, is_direct ? factorize : prepare_gmres,
                                           mean_weights);
      };
      Newton newton(
          structure, make_corrector,
          {traits().is_linear, tolerance, unsigned(input.integer("Solver/Nonlinear iterations"))});

      // BDF2, after a first step of the implicit Euler method, whose error is of the same order.
      DenseVector &field = solution.values;
      field = DenseVector::Zero(layout().n_dofs());
      if (traits().needs_state())
      {
        terms->set_state({field});
        field = terms->initial_field(active);
      }
      DenseVector earlier;
      for (unsigned int step = 1; step <= (time.is_transient() ? time.steps : 1); ++step)
      {
        now = step == time.steps ? time.end : time.end * step / time.steps;
        const double per_step = time.is_transient() ? time.steps / time.end : 0;
        const DenseVector history =
            step == 1 ? DenseVector(per_step * field) : per_step * (2 * field - earlier / 2);
        earlier = field;
        newton.solve(
            [&](const DenseVector &iterate)
            {
              if (!traits().needs_state())
                return latest = own_share();
              matrices.clear();
              terms->set_state({iterate, now, (step == 1 ? 1 : 1.5) * per_step, &history});
              return latest = assemble_share();
            },
            field);
      }

      solution.solver = is_direct ? SolverType::direct : SolverType::amg;
      solution.iterations = newton.n_linear_iterations();
      solution.nonlinear_iterations = traits().is_linear ? 0 : newton.n_steps();
    };

    try
    {
      const bool is_direct = solver == SolverType::direct ||
                             (solver == SolverType::automatic && is_small(mesh(), structure));
      try
      {
        run(is_direct);
      }
      catch (const GmresFailure &)
      {
        if (solver != SolverType::automatic)
          throw;
        solution.warnings.emplace_back(
            "GMRES with AMG did not converge, so the slower direct solver was used.");
        run(true);
      }
    }
    catch (const SolverFailure &failure)
    {
      throw ComputationError(std::string(traits().is_linear ? "The solve fails"
                                                            : "Newton's method does not converge") +
                             terms->geometry().at_parameters() +
                             (time.is_transient() ? ", at time " + short_text(now, 6) : "") + ": " +
                             failure.what() + ". " + remedy_for(traits()));
    }

    if (std::optional<std::string> warning =
            check_compatibility(*terms, latest, solution.values, structure))
      solution.warnings.push_back(std::move(*warning));
    terms->degrees().interpolate(solution.values);
    for (Index dof = 0; dof < layout().n_dofs(); ++dof)
      solution.values[dof] = is_active[dof] ? solution.values[dof] : 0;
  }
}

// Solves the problems that are nonlinear, transient, or not symmetric and definite.

#include <cutrom/assembly/internal/initial_field.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/capacity_check.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/internal/history_recorder.h>
#include <cutrom/cutfem/internal/multiplier_checks.h>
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

    /// Sets the values that are no unknowns.
    void complete(const Assembler &assembler, const Mask &is_active, DenseVector &field)
    {
      assembler.degrees().interpolate(field);
      for (Index dof = 0; dof < field.size(); ++dof)
        field[dof] = is_active[dof] ? field[dof] : 0;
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

  void FullOrderModel::take_as_solution(const DenseVector &field, const std::optional<double> time)
  {
    if (!traits().needs_state())
      return;
    matrices.clear();
    terms->set_state({field, time.value_or(times.end)});
  }

  void FullOrderModel::solve_stationary(Newton &newton, const SystemStructure &structure,
                                        FullSolution &solution)
  {
    if (traits().needs_state())
      solution.values = terms->initial_field(active);
    BlockSum latest;
    newton.solve(
        [&](const DenseVector &iterate)
        {
          take_as_solution(iterate);
          return latest = traits().needs_state() ? assemble_share() : own_share();
        },
        solution.values);
    if (std::optional<std::string> warning =
            check_compatibility(*terms, active, latest, solution.values, structure))
      solution.warnings.push_back(std::move(*warning));
    complete(*terms, terms->active_dofs(active), solution.values);
  }

  void FullOrderModel::solve_in_time(Newton &newton, FullSolution &solution)
  {
    const Mask is_active = terms->active_dofs(active);
    InitialField initial = project_initial_values(*terms, active);
    DenseVector &field = solution.values = std::move(initial.bounded);
    HistoryRecorder recorder(is_active, layout().n_components());
    CapacityCheck capacity(*terms);
    complete(*terms, is_active, field);
    complete(*terms, is_active, initial.projected);
    recorder.add(field, shared_outputs(field, 0));

    // BDF2, after a first step of the implicit Euler method, whose error is of the same order.
    const double per_step = times.steps / times.end;
    DenseVector earlier = std::move(initial.projected);
    for (unsigned int step = 1; step <= times.steps; ++step)
    {
      const double now = step == times.steps ? times.end : times.end * step / times.steps;
      const DenseVector history =
          step == 1 ? DenseVector(per_step * earlier) : per_step * (2 * field - earlier / 2);
      const DenseVector before = field;
      if (step > 1)
        earlier = field;
      try
      {
        newton.solve(
            [&](const DenseVector &iterate)
            {
              terms->set_state({iterate, now, (step == 1 ? 1 : 1.5) * per_step, &history});
              return assemble_share();
            },
            field);
      }
      catch (SolverFailure &failure)
      {
        failure.time = now;
        throw;
      }
      complete(*terms, is_active, field);
      recorder.add(field, shared_outputs(field, now));
      capacity.add_step(before, field);
    }
    solution.history = recorder.finish(times.end);
    if (std::optional<std::string> warning = capacity.warning())
      solution.warnings.push_back(std::move(*warning));
  }

  void FullOrderModel::iterate(const SystemStructure &structure, const bool is_direct,
                               FullSolution &solution)
  {
    std::optional<ZeroMeans> means;
    const auto make_corrector = [&](const BlockSum &blocks)
    {
      if (!means)
      {
        means = {floating_parts(*terms, active, blocks, structure), {}};
        if (!means->parts.empty())
          means->weights = integral_weights(*terms, owned_active_cells(),
                                            floating_component(traits()), structure.ranks);
      }
      return std::make_unique<Corrector>(blocks, structure, is_direct ? factorize : prepare_gmres,
                                         *means);
    };
    Newton newton(
        structure, make_corrector,
        {traits().is_linear, tolerance, unsigned(input.integer("Solver/Nonlinear iterations"))});

    solution.values = DenseVector::Zero(layout().n_dofs());
    take_as_solution(solution.values, 0);
    if (times.is_transient())
      solve_in_time(newton, solution);
    else
      solve_stationary(newton, structure, solution);

    solution.solver = is_direct ? SolverType::direct : SolverType::amg;
    solution.iterations = newton.n_linear_iterations();
    solution.nonlinear_iterations = traits().is_linear ? 0 : newton.n_steps();
  }

  void FullOrderModel::solve_by_iteration(FullSolution &solution)
  {
    SystemStructure structure{sharing_ranks(), terms->active_dofs(active), traits().is_multiplier,
                              near_null_space()};
    for (Index dof = 0; dof < layout().n_dofs(); ++dof)
      structure.is_unknown[dof] =
          structure.is_unknown[dof] && terms->degrees().is_unknown(layout(), dof);

    try
    {
      try
      {
        iterate(structure,
                solver == SolverType::direct ||
                    (solver == SolverType::automatic && is_small(mesh(), structure)),
                solution);
      }
      catch (const GmresFailure &)
      {
        if (solver != SolverType::automatic)
          throw;
        solution.warnings.emplace_back(
            "GMRES with AMG did not converge, so the slower direct solver was used.");
        iterate(structure, true, solution);
      }
    }
    catch (const SolverFailure &failure)
    {
      throw ComputationError(std::string(traits().is_linear ? "The solve fails"
                                                            : "Newton's method does not converge") +
                             terms->geometry().at_parameters() +
                             (failure.time ? ", at time " + short_text(*failure.time, 6) : "") +
                             ": " + failure.what() + ". " + remedy_for(traits()));
    }
  }
}

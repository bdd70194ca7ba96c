#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/internal/solution_warnings.h>
#include <cutrom/cutfem/internal/solve_memory.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    std::unique_ptr<Assembler> create_if_it_fits(const Settings &settings, const int n_ranks)
    {
      check_solve_memory(settings, n_ranks);
      return Assembler::create(settings);
    }
  }

  FullOrderModel::FullOrderModel(const Settings &problem_settings, Communicator group)
      : input(problem_settings), communicator(std::move(group)),
        terms(create_if_it_fits(input, communicator.size())),
        solver(input.choice<SolverType>("Solver/Type")), tolerance(input.number("Solver/Tolerance"))
  {
    choose_solver();
  }

  std::string FullOrderModel::definition() const
  {
    return input.canonical_text({"Dimension", "Parameter space/Names", "Definitions", "Geometry",
                                 "Mesh", "Equation", "Discretization", "Solver/Tolerance"});
  }

  void FullOrderModel::check_field(const DenseVector &field) const
  {
    if (field.size() != layout().n_dofs())
      throw InputError("The field has " + std::to_string(field.size()) +
                       " values, but the problem has " + std::to_string(layout().n_dofs()) +
                       " dofs.");
    if (!field.allFinite())
      throw InputError("The field has values that are not finite.");
  }

  void FullOrderModel::move_to(const ParameterPoint &point)
  {
    if (current_point == point)
      return;
    current_point.reset();
    matrices.clear();
    share.reset();
    known_solution.reset();
    ++moves;
    terms->set_parameters(point);
    terms->geometry().classify_all();
    active = terms->geometry().active_cells();
    terms->check_uniqueness(active);
    current_point = point;
  }

  void FullOrderModel::move_together(const ParameterPoint &point)
  {
    move_to(point);
    // A rank that has been elsewhere on its own must not be the only one to start communicating.
    if (communicator.maximum(share ? 0 : 1) > 0 && solver == SolverType::amg)
    {
      share.reset();
      known_solution.reset();
    }
  }

  const BlockSum &FullOrderModel::matrix(const Form form)
  {
    auto known = matrices.find(form);
    if (known == matrices.end())
      known = matrices.emplace(form, terms->assemble(active, form)).first;
    return known->second;
  }

  const FullSolution &FullOrderModel::solve(const ParameterPoint &point)
  {
    move_together(point);
    if (known_solution)
      return *known_solution;
    const CutGeometry &geometry = terms->geometry();
    FullSolution solution;
    solve_system(solution);
    if (!std::isfinite(solution.values.squaredNorm()))
      throw ComputationError("The solution overflows" + geometry.at_parameters() +
                             ". Use units in which the data are smaller.");
    solution.outputs = shared_outputs(solution.values);

    const Mask nodes = nodes_of(mesh(), active);
    solution.active_dofs = std::count(nodes.begin(), nodes.end(), 1) * layout().n_components();
    solution.cut_cells =
        std::count(geometry.statuses().begin(), geometry.statuses().end(), CellStatus::cut);
    geometry.for_each_ghost_face(active,
                                 [&](const Site &, unsigned int) { ++solution.ghost_faces; });
    add_mesh_warnings(*terms, active, solution.warnings);
    add_round_off_warning(RoundOff(owned_blocks(), solution.values, sharing_ranks()),
                          solution.warnings);
    return known_solution.emplace(std::move(solution));
  }

}

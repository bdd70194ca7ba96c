#include <cutrom/assembly/internal/uniqueness.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/internal/revised_terms.h>
#include <cutrom/cutfem/internal/solution_warnings.h>
#include <cutrom/cutfem/internal/solve_memory.h>
#include <cutrom/geometry/internal/representation.h>
#include <cutrom/shapes/internal/shape_files.h>

#include <cmath>
#include <utility>

namespace CutROM::internal
{
  namespace
  {
    std::unique_ptr<Assembler> create_if_it_fits(const Settings &settings, const int n_ranks)
    {
      check_solve_memory(settings, n_ranks);
      return std::make_unique<Assembler>(settings);
    }
  }

  FullOrderModel::FullOrderModel(const Settings &problem_settings, Communicator group)
      : input(problem_settings), communicator(std::move(group)),
        terms(create_if_it_fits(input, communicator.size())),
        solver(input.choice<SolverType>("Solver/Type")),
        tolerance(input.number("Solver/Tolerance")), times(input)
  {
    choose_solver();
  }

  std::string FullOrderModel::definition() const
  {
    std::vector<std::string> keys{
        "Dimension", "Parameter space/Names", "Definitions",     "Geometry", "Mesh",
        "Equation",  "Discretization",        "Solver/Tolerance"};

    // The rest only where it acts, so that the stores of earlier releases still match.
    if (traits().is_transient)
      keys.insert(keys.end(), {"Time/End", "Time/Steps"});
    std::string text = input.canonical_text(keys);
    for (const std::string line :
         {"Discretization/Gauss points = 0\n", "Equation/Eigenvalues = 0\n"})
      if (text.find(line) != std::string::npos)
        text.erase(text.find(line), line.size());

    const auto leave_out = [&](const std::string &key)
    {
      const std::string line = input.canonical_text({key});
      text.erase(text.find(line), line.size());
    };
    leave_out(representation_key);
    if (terms->geometry().is_exact())
      text += std::string(representation_key) + " = exact\n";

    // A file counts by its content, wherever it lies.
    leave_out(files_key);
    for (const auto &[name, file] : shape_files(input))
      text += "File " + name + " = " + file->checksum + "\n";

    for (const char *const kind : {"Material", "Boundary"})
      for (const NamedSection &section : input.named_sections(kind))
        text += input.canonical_text({section.path});
    for (const NamedSection &section : input.named_sections("Boundary"))
      if (input.text(section.path + "/Faces").empty())
        leave_out(section.path + "/Faces");
    return with_revised_terms(text, input, *terms);
  }

  void FullOrderModel::require_bound(const std::string &what) const
  {
    if (!traits().has_bound())
      throw InputError(
          what +
          " needs a guaranteed error bound, and that needs a problem which is linear, stationary, "
          "symmetric and definite. " +
          describe_obstacle(traits()) +
          " Use the statistical estimates, --verify, and Training/Sampling = adaptive.");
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
    terms->shape().classify_all();
    active = terms->geometry().active_cells();
    is_known_unique = false;
    current_point = point;
  }

  void FullOrderModel::move_together(const ParameterPoint &point)
  {
    move_to(point);
    // A rank that has been elsewhere on its own must not be the only one to start communicating.
    if (communicator.maximum(known_solution ? 0 : 1) > 0)
      known_solution.reset();
    if (communicator.maximum(share ? 0 : 1) > 0)
      share.reset();
  }

  Index FullOrderModel::count_unknowns() const
  {
    Mask is_unknown = terms->active_dofs(active);
    if (!terms->degrees().are_all_full())
      for (Index dof = 0; dof < layout().n_dofs(); ++dof)
        is_unknown[dof] = is_unknown[dof] && terms->degrees().is_unknown(layout(), dof);
    return std::count(is_unknown.begin(), is_unknown.end(), 1);
  }

  const BlockSum &FullOrderModel::matrix(const Form form)
  {
    auto known = matrices.find(form);
    if (known != matrices.end())
      return known->second;

    if ((form == Form::system || form == Form::mesh_norm) && !traits().has_blocks())
      throw std::logic_error("The problem has no system to assemble.");
    if (form == Form::system && !is_known_unique)
      check_uniqueness(*terms, active);
    is_known_unique = is_known_unique || form == Form::system;
    known = matrices.emplace(form, terms->assemble(active, form)).first;
    return known->second;
  }

  const FullSolution &FullOrderModel::solve(const ParameterPoint &point)
  {
    move_together(point);
    if (known_solution)
      return *known_solution;
    const CutGeometry &geometry = terms->geometry();
    if (shares_assembly() && owners.empty())
      partition();
    terms->material(0).start_solve();

    FullSolution solution;
    std::vector<double> own_outputs;
    if (has_plain_system())
      solve_system(solution);
    else if (traits().has_terms)
      solve_by_iteration(solution);
    else
    {
      OwnSolution own = terms->material(0).solve(communicator);
      solution.values = std::move(own.values);
      solution.solver = SolverType::external;
      own_outputs = std::move(own.outputs);
    }
    if (!std::isfinite(solution.values.squaredNorm()))
      throw ComputationError("The solution overflows" + geometry.at_parameters() +
                             ". Use units in which the data are smaller.");

    if (terms->material(0).info().eigenvalues.count > 0)
      own_outputs = outputs_of(solution.spectrum.emplace(compute_spectrum()));
    solution.outputs =
        solution.history ? solution.history->outputs.back() : shared_outputs(solution.values);
    outputs().set_own(own_outputs, solution.outputs);

    solution.active_dofs = count_unknowns();
    Mask is_cut(mesh().n_cells());
    for (Index m = 0; m < layout().n_materials(); ++m)
    {
      const ActiveMesh &own = terms->shape().cells(m);
      std::transform(is_cut.begin(), is_cut.end(), own.statuses().begin(), is_cut.begin(),
                     [](const bool known, const CellStatus status)
                     { return known || status == CellStatus::cut; });
      own.for_each_ghost_face(active, [&](const Site &, unsigned int) { ++solution.ghost_faces; });
    }
    solution.cut_cells = std::count(is_cut.begin(), is_cut.end(), 1);

    add_mesh_warnings(*terms, active, solution.warnings);
    if (has_plain_system())
      add_round_off_warning(RoundOff(own_share(), solution.values, sharing_ranks()),
                            solution.warnings);
    return known_solution.emplace(std::move(solution));
  }

  FullSolution FullOrderModel::solve(const ParameterPoint &point, const std::optional<double> time)
  {
    solve(point);
    std::optional<History> history = std::exchange(known_solution->history, std::nullopt);
    FullSolution solution = *known_solution;
    known_solution->history = std::move(history);
    if (time && *time != times.end)
    {
      solution.values = known_solution->history.value().field_at(*time);
      solution.outputs = known_solution->history->outputs_at(*time);
    }
    return solution;
  }
}

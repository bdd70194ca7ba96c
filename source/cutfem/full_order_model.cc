#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/memory.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/points/internal/sampling.h>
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

    std::unique_ptr<Assembler> create_if_it_fits(const Settings &settings, const int n_ranks)
    {
      const double needed = estimate_solve_memory(BackgroundMesh(settings), 1, n_ranks);
      if (needed > available_memory())
        settings.fail("Mesh/Cells",
                      "a solve on this mesh needs about " + bytes_text(needed) +
                          " of memory on each rank, and there is " +
                          bytes_text(available_memory()) +
                          ". Use fewer cells, or raise Parallel/Ranks per solve on a cluster.");
      return Assembler::create(settings);
    }
  }

  double estimate_solve_memory(const BackgroundMesh &mesh, const Index n_components,
                               const int n_ranks)
  {
    // Every rank keeps a few arrays on the whole lattice; the matrices and their levels are shared
    // out.
    const double n_dofs = double(mesh.n_nodes()) * n_components;
    const double entries_per_row = std::pow(mesh.degree() + 2, mesh.dimension()) * n_components;
    return n_dofs * (60 + (150 + 25 * entries_per_row) / n_ranks);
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

  FullOrderModel::FullOrderModel(const Settings &problem_settings, Communicator group)
      : input(problem_settings), communicator(std::move(group)),
        terms(create_if_it_fits(input, communicator.size())),
        solver(input.choice<SolverType>("Solver/Type")), tolerance(input.number("Solver/Tolerance"))
  {
    if (solver == SolverType::automatic && communicator.size() > 1 &&
        !is_small(mesh(), layout().n_dofs()))
      solver = SolverType::amg;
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

  std::optional<double> FullOrderModel::norm(const DenseVector &vector, const Form form)
  {
    const double square = matrix(form).energy(vector);
    if (square < 0 && form == Form::system &&
        -square > 1e-12 * matrix(form).diagonal().cwiseAbs().dot(vector.cwiseAbs2()))
      return std::nullopt;
    return std::sqrt(std::max(square, 0.));
  }

  DenseVector FullOrderModel::functional(const Index output)
  {
    // One row of integrals gives both the volume and the first integral.
    const Index row = output - 1;
    if (row < terms->n_integral_rows())
      return matrix().integral(row);

    const Index among_points = row - terms->n_integral_rows();
    const PointFunctionals local =
        terms->point_functionals(among_points / terms->outputs_per_point());
    const BlockSum cell{&layout(),
                        {{0, local.first_dof, 0, false, nullptr, nullptr, local.weights.data()}}};
    return cell.integral(among_points % terms->outputs_per_point());
  }

  void FullOrderModel::partition()
  {
    // The partition serves all shapes, so it balances the work of a few of them.
    CutGeometry geometry(input);
    std::vector<ParameterPoint> probes = sobol_points(geometry.parameter_space(), 7, 0);
    probes.push_back(*current_point);
    const unsigned int cut_cell_work = mesh().dimension() == 2 ? 8 : 12;
    std::vector<unsigned int> work(mesh().n_cells());
    if (communicator.size() > 1)
      for (const ParameterPoint &probe : probes)
      {
        geometry.set_parameters(probe);
        geometry.classify_all();
        for (Index cell = 0; cell < mesh().n_cells(); ++cell)
          work[cell] +=
              geometry.status(cell) == CellStatus::cut ? cut_cell_work : geometry.is_active(cell);
      }
    owners = partition_cells(mesh(), work, communicator);

    // A row sees the cells at its node, and through their ghost faces the next ones.
    near_owned.resize(mesh().n_cells());
    for (Index cell = 0; cell < mesh().n_cells(); ++cell)
      near_owned[cell] = owns(cell);
    near_owned = dilated(mesh().cells_per_direction(), near_owned, 2);
  }

  Runs FullOrderModel::owned_active_cells() const
  {
    const CutGeometry &geometry = terms->geometry();
    return runs_where(mesh().cells_per_direction(),
                      [&](const Index cell) { return owns(cell) && geometry.is_active(cell); });
  }

  const BlockSum &FullOrderModel::own_share()
  {
    if (solver != SolverType::amg)
      return matrix();
    if (owners.empty())
      partition();
    if (!share)
    {
      const CutGeometry &geometry = terms->geometry();
      // Two sets of runs, so that no strip has two owners.
      Runs cells = owned_active_cells();
      for (const Run &run :
           runs_where(mesh().cells_per_direction(), [&](const Index cell)
                      { return near_owned[cell] && !owns(cell) && geometry.is_active(cell); }))
        cells.push_back(run);
      communicator.together([&] { share = terms->assemble(cells, Form::system); });
    }
    return *share;
  }

  BlockSum FullOrderModel::owned_blocks()
  {
    BlockSum owned = own_share();
    owned.blocks.erase(std::remove_if(owned.blocks.begin(), owned.blocks.end(),
                                      [&](const Block &block) { return !owns(block.cell); }),
                       owned.blocks.end());
    return owned;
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

  Outputs FullOrderModel::outputs(const DenseVector &solution)
  {
    const std::vector<Index> &offsets = layout().offsets(0);
    const Index n = offsets.size();

    const BlockSum owned = owned_blocks();
    std::vector<double> integrals{0, owned.integral(IntegralRow::surface).sum()};
    for (Index row = IntegralRow::domain; row < terms->n_integral_rows(); ++row)
    {
      const DenseVector weights = owned.integral(row);
      if (row == IntegralRow::domain)
        integrals[0] = weights.sum();
      integrals.push_back(weights.dot(solution));
    }
    if (!owners.empty())
      communicator.sum(integrals.data(), integrals.size());

    Outputs result(integrals.begin(), integrals.end());
    for (Index point = 0; point < terms->n_points(); ++point)
    {
      result.resize(result.size() + terms->outputs_per_point());
      if (!terms->point_is_inside(point))
        continue;
      const PointFunctionals local = terms->point_functionals(point);
      DenseVector values(n);
      for (Index i = 0; i < n; ++i)
        values[i] = solution[local.first_dof + offsets[i]];
      const DenseVector at_point = local.weights * values;
      std::copy(at_point.begin(), at_point.end(), result.end() - at_point.size());
    }
    return result;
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
    solution.outputs = outputs(solution.values);

    const Mask nodes = nodes_of(mesh(), active);
    solution.active_dofs = std::count(nodes.begin(), nodes.end(), 1) * layout().n_components();
    solution.cut_cells =
        std::count(geometry.statuses().begin(), geometry.statuses().end(), CellStatus::cut);
    geometry.for_each_ghost_face(active,
                                 [&](const Site &, unsigned int) { ++solution.ghost_faces; });
    if (const auto place = find_unresolved_detail(geometry))
      solution.warnings.push_back(
          "The mesh does not resolve the shape: it has detail about as small as a cell, near " +
          describe_position(mesh(), *place) + ". Use more cells.");
    return known_solution.emplace(std::move(solution));
  }

  SolutionNorms FullOrderModel::norms(const ParameterPoint &point, const DenseVector &solution)
  {
    move_together(point);
    const BlockSum system = owned_blocks();
    const Runs cells = owned_active_cells();
    FieldErrors errors;
    std::array<double, 7> sums{};
    communicator.together(
        [&]
        {
          errors = terms->field_errors(solution, cells);
          sums = {terms->assemble(cells, Form::mass).energy(solution),
                  terms->assemble(cells, Form::weighted_h1).energy(solution),
                  system.energy(solution),
                  errors.exact_l2.value_or(0),
                  errors.exact_h1.value_or(0),
                  errors.estimate.value_or(0),
                  errors.estimate ? 0. : 1.};
        });
    if (!owners.empty())
      communicator.sum(sums.data(), sums.size());
    const auto [mass, weighted, energy, exact_l2, exact_h1, estimate, ranks_without_estimate] =
        sums;

    SolutionNorms result;
    result.l2 = std::sqrt(std::max(mass, 0.));
    if (energy >= -1e-10 * weighted)
      result.energy = std::sqrt(std::max(energy, 0.));
    if (errors.exact_l2)
    {
      result.exact_l2_error = std::sqrt(exact_l2);
      result.exact_h1_error = std::sqrt(exact_h1);
    }
    if (ranks_without_estimate == 0 && (weighted > 0 || estimate == 0))
      result.discretization_estimate = estimate == 0 ? 0 : std::sqrt(estimate / weighted);
    return result;
  }
}

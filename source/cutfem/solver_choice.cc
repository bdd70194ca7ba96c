#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/solvers/internal/amg_solver.h>
#include <cutrom/solvers/internal/round_off.h>
#include <cutrom/solvers/internal/sparse_cholesky.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    const std::string penalty_remedy =
        "Raise Discretization/Nitsche penalty or Discretization/Ghost penalty";

    Multigrid::Band band_of(const BlockSum &system, const BackgroundMesh &mesh)
    {
      const DofLayout &layout = *system.layout;
      // A solid has more soft modes in a cut, and a support stiffens its cell unevenly.
      const bool is_solid = layout.n_components() > 1;
      const auto is_small_cut = [&](const Block &cell)
      {
        const Index n = layout.dofs_per_cell();
        return DenseVector::Map(cell.integrals + IntegralRow::domain * n, n).sum() <
               cell_volume(mesh) * (mesh.degree() == 2 && is_solid ? 0.5 : 0.25);
      };
      Multigrid::Band band;
      Mask is_near(layout.n_dofs());
      for (const Block &block : system.blocks)
      {
        // The patches after those of the faces join two materials.
        const bool is_contact = block.patch > mesh.dimension();
        if (!block.has_boundary && !is_contact)
          continue;
        layout.for_each_dof(block, [&](Index, const Index dof) { is_near[dof] = 1; });
        if (mesh.dimension() == 3 && mesh.degree() > 1 &&
            (is_contact || is_small_cut(block) || (is_solid && holds_constant(layout, block, 0))))
        {
          std::vector<int> &patch = band.patches.emplace_back();
          layout.for_each_dof(block, [&](Index, const Index dof) { patch.push_back(int(dof)); });
          std::sort(patch.begin(), patch.end());
        }
      }
      for (std::size_t dof = 0; dof < is_near.size(); ++dof)
        if (is_near[dof])
          band.rows.push_back(int(dof));
      return band;
    }

    /// Whether a factorisation beats multigrid, as measured on one rank.
    bool is_small(const BackgroundMesh &mesh, const Index n_dofs)
    {
      return n_dofs < (mesh.dimension() == 2 ? 2000 : 1000) * std::pow(mesh.degree(), 3);
    }

    /// Whether the box is far thinner than its cells are long. No coarser lattice evens that out.
    bool is_sheet(const BackgroundMesh &mesh)
    {
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
        for (unsigned int e = 0; e < mesh.dimension(); ++e)
          if (mesh.cell_size(d) * double(mesh.cells_per_direction()[d]) < mesh.cell_size(e) / 2)
            return true;
      return false;
    }
  }

  void FullOrderModel::declare(Schema &schema)
  {
    schema.declare_choice(
        "Solver/Type", "automatic", {"automatic", "direct", "multigrid", "amg"},
        "The solver of full-order systems. Only amg shares a solve among ranks. automatic takes "
        "direct for small systems and thin sheets, else multigrid on one rank and amg on several.");
    schema.declare_number("Solver/Tolerance", "1e-10", {1e-15, 1e-4},
                          "The residual of the iterative solvers, relative both to the load and to "
                          "the variation of the solution.");
  }

  void FullOrderModel::choose_solver()
  {
    if (solver == SolverType::multigrid && !has_plain_system() && traits().has_terms)
      input.fail("Solver/Type", "multigrid needs a problem that is linear, stationary, symmetric "
                                "and definite, with one degree. Choose direct, amg or automatic.");
    if (!traits().has_terms)
      solver = SolverType::external;
    else if (solver == SolverType::automatic && has_plain_system() && communicator.size() > 1 &&
             !is_small(mesh(), layout().n_dofs()))
      solver = SolverType::amg;
  }

  NearNullSpace FullOrderModel::near_null_space() const
  {
    return {mesh(), layout(),
            [this](const Position &offset) { return terms->material(0).rotations(offset); }};
  }

  void FullOrderModel::solve_on_one_rank(FullSolution &solution, const DenseVector &whole_load,
                                         const StoppingRule &goal)
  {
    if (solver == SolverType::multigrid ||
        (solver == SolverType::automatic && !is_small(mesh(), count_unknowns()) &&
         !is_sheet(mesh())))
    {
      Multigrid multigrid(mesh(), to_stencils(matrix(), mesh()), band_of(matrix(), mesh()),
                          Multigrid::Order::second);
      if (std::optional<IterativeSolution> result = multigrid.solve(whole_load, goal))
      {
        solution.values = std::move(result->values);
        solution.solver = SolverType::multigrid;
        solution.iterations = result->iterations;
        return;
      }
      solution.warnings.emplace_back(
          "Multigrid did not converge, so the slower direct solver was used.");
    }

    const DofSubset dofs = matrix().support();
    solve_directly(solution, dofs, matrix().to_sparse(dofs), dofs.gather(whole_load));
  }

  void FullOrderModel::solve_directly(FullSolution &solution, const DofSubset &dofs,
                                      const CsrMatrix &system, const DenseVector &load)
  {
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
      const double residual = (load - system * values).norm();
      if (residual <= 1e-5 * load.norm())
        return;
      // A solution that is held only weakly is large, and so is the round-off in its residual.
      const RoundOff round_off(matrix(), solution.values);
      if (residual <= 100 * round_off.rows.norm() && round_off.in_values < 0.1 * round_off.size)
        return;
    }
    throw ComputationError("The system matrix is singular" + terms->geometry().at_parameters() +
                           ". " + penalty_remedy +
                           ", or check that the boundary conditions fix the solution.");
  }

  void FullOrderModel::solve_on_all_ranks(FullSolution &solution, const DenseVector &load,
                                          const StoppingRule &goal)
  {
    std::optional<IterativeSolution> result =
        solve_with_amg(own_share(), load, near_null_space(), goal);
    if (!result)
      throw ComputationError("CG with AMG did not converge" + terms->geometry().at_parameters() +
                             ". " + penalty_remedy +
                             ", or set Solver/Type to multigrid or direct.");
    solution.values = std::move(result->values);
    solution.solver = SolverType::amg;
    solution.iterations = result->iterations;
  }

  void FullOrderModel::solve_system(FullSolution &solution)
  {
    const BlockSum &rows = own_share();
    const Communicator ranks = sharing_ranks();
    const StoppingRule goal{tolerance, -ranks.maximum(-rows.least_stiffness()),
                            layout().n_components(), ranks};

    // With a load of about the root of the stiffness, no square of it or of the solution leaves the
    // range of a double.
    DenseVector load = rows.load();
    ranks.sum(load.data(), load.size());
    const double to_unit = unit_scale(load);
    const double from_unit = 1 / unit_scale(std::sqrt(goal.stiffness));
    load = load * to_unit * from_unit;
    if (solver == SolverType::amg)
      solve_on_all_ranks(solution, load, goal);
    else
      solve_on_one_rank(solution, load, goal);
    solution.values = solution.values / from_unit / to_unit;
  }

  bool FullOrderModel::is_solution(const DenseVector &field)
  {
    const DenseVector load = matrix().load();
    const DenseVector residual = (load - matrix().apply(field)).cwiseAbs();
    const DenseVector noise = 1e-13 * matrix().diagonal().cwiseProduct(field).cwiseAbs();
    if (!(residual.blueNorm() <= 2 * tolerance * load.blueNorm() + noise.blueNorm()))
      return false;

    // With room for a solution that met only the limit above, and was not fooled by it.
    const StoppingRule goal{1e4 * tolerance, matrix().least_stiffness(), layout().n_components()};
    const double scale = unit_scale(field);
    return scale * (residual - 10 * noise).cwiseMax(0).blueNorm() <=
           goal.variation_limit(scale * matrix().support().gather(field)) +
               scale * 1e-13 * goal.stiffness * field.blueNorm();
  }
}

#include <cutrom/base/exceptions.h>
#include <cutrom/solvers/internal/distributed_solver.h>
#include <cutrom/solvers/internal/round_off.h>

#include <deal.II/base/index_set.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    namespace Trilinos = dealii::TrilinosWrappers;
    using GlobalIndex = dealii::types::global_dof_index;

    constexpr unsigned int most_iterations = 10000;

    /// Numbers the active dofs rank by rank. Inactive dofs get no row, and so cost nothing.
    struct GlobalNumbering
    {
      GlobalNumbering(const BackgroundMesh &mesh, const Runs &active_cells,
                      const std::vector<int> &cell_owners, const Index n_components,
                      const Communicator &ranks)
          : first_dofs(mesh.n_nodes(), none)
      {
        std::vector<GlobalIndex> &node_owners = first_dofs;
        for_each_site(active_cells,
                      [&](const Site &cell)
                      {
                        GlobalIndex *const corner =
                            &node_owners[mesh.node_number(mesh.first_node(cell.at))];
                        for (const Index offset : mesh.cell_node_offsets())
                          corner[offset] =
                              std::min<GlobalIndex>(corner[offset], cell_owners[cell.number]);
                      });

        std::vector<GlobalIndex> next(ranks.size() + 1);
        for (const GlobalIndex owner : node_owners)
          if (owner != none)
            next[owner + 1] += n_components;
        std::partial_sum(next.begin(), next.end(), next.begin());
        owned.set_size(next.back());
        owned.add_range(next[ranks.rank()], next[ranks.rank() + 1]);
        owned.compress();

        for (Index node = 0; node < mesh.n_nodes(); ++node)
          if (const GlobalIndex owner = node_owners[node]; owner != none)
          {
            first_dofs[node] = next[owner];
            next[owner] += n_components;
            for (Index c = 0; c < n_components && owner == GlobalIndex(ranks.rank()); ++c)
              owned_dofs.push_back(node * n_components + c);
          }
      }

      static constexpr GlobalIndex none = dealii::numbers::invalid_dof_index;

      std::vector<GlobalIndex> first_dofs; ///< For each node.
      dealii::IndexSet owned;
      std::vector<Index> owned_dofs; ///< On the lattice.
    };

    void fill_matrix(const BlockSum &blocks, const GlobalNumbering &numbering,
                     const Communicator &ranks, Trilinos::SparseMatrix &matrix)
    {
      // The owned dofs come first, so that only their rows are made.
      DofSubset local{std::vector<int>(blocks.layout->n_dofs(), DofSubset::absent),
                      numbering.owned_dofs};
      for (Index i = 0; i < local.size(); ++i)
        local.position[local.dofs[i]] = i;
      for (const Index dof : blocks.support().dofs)
        if (local.position[dof] == DofSubset::absent)
        {
          local.position[dof] = local.size();
          local.dofs.push_back(dof);
        }
      const CsrMatrix rows = blocks.to_sparse(local, numbering.owned_dofs.size());

      const Index n_components = blocks.layout->n_components();
      std::vector<GlobalIndex> global(local.size());
      for (Index i = 0; i < local.size(); ++i)
        global[i] =
            numbering.first_dofs[local.dofs[i] / n_components] + local.dofs[i] % n_components;
      std::vector<GlobalIndex> columns(rows.nonZeros());
      std::transform(rows.innerIndexPtr(), rows.innerIndexPtr() + rows.nonZeros(), columns.begin(),
                     [&](const int column) { return global[column]; });

      const int *const starts = rows.outerIndexPtr();
      std::vector<GlobalIndex> lengths(rows.rows());
      for (Index row = 0; row < rows.rows(); ++row)
        lengths[row] = starts[row + 1] - starts[row];
      const GlobalIndex longest =
          lengths.empty() ? 0 : *std::max_element(lengths.begin(), lengths.end());

      Trilinos::SparsityPattern pattern(numbering.owned, ranks.handle(), longest);
      for (Index row = 0; row < rows.rows(); ++row)
        pattern.add_entries(global[row], columns.data() + starts[row],
                            columns.data() + starts[row + 1]);
      pattern.compress();
      matrix.reinit(pattern);
      for (Index row = 0; row < rows.rows(); ++row)
        matrix.set(global[row], lengths[row], columns.data() + starts[row],
                   rows.valuePtr() + starts[row]);
      matrix.compress(dealii::VectorOperation::insert);
    }
  }

  std::optional<IterativeSolution>
  solve_with_amg(const BackgroundMesh &mesh, const Runs &active_cells,
                 const std::vector<int> &cell_owners, const BlockSum &matrix,
                 const DenseVector &right_hand_side, const StoppingRule &goal)
  {
    const Communicator &ranks = goal.ranks;
    if (!dealii::Utilities::MPI::job_supports_mpi())
      throw ComputationError("The solver amg needs MPI. Create a CutROM::Runtime first.");

    const unsigned int n_components = matrix.layout->n_components();
    const GlobalNumbering numbering(mesh, active_cells, cell_owners, n_components, ranks);
    const std::vector<Index> &dofs = numbering.owned_dofs;
    Trilinos::SparseMatrix system;
    fill_matrix(matrix, numbering, ranks, system);

    // ML multiplies entries with each other. In these units all are near 1, and no bit changes.
    const double unit = unit_scale(std::sqrt(goal.stiffness));
    system *= unit * unit;
    StoppingRule scaled_goal = goal;
    scaled_goal.stiffness *= unit * unit;

    Trilinos::MPI::Vector load(numbering.owned, ranks.handle());
    Trilinos::MPI::Vector solution(numbering.owned, ranks.handle());
    std::transform(dofs.begin(), dofs.end(), load.begin(),
                   [&](const Index dof) { return unit * right_hand_side[dof]; });

    Trilinos::PreconditionAMG::AdditionalData options;
    options.higher_order_elements = mesh.degree() > 1;
    options.smoother_sweeps = 2;
    options.smoother_type = "symmetric Gauss-Seidel";
    options.aggregation_threshold = 0.02;
    if (n_components > 1)
    {
      options.constant_modes.assign(n_components, std::vector<bool>(dofs.size()));
      for (std::size_t i = 0; i < dofs.size(); ++i)
        options.constant_modes[i % n_components][i] = true;
    }
    Trilinos::PreconditionAMG preconditioner;
    preconditioner.initialize(system, options);

    const double load_norm = load.l2_norm();
    dealii::SolverControl control(most_iterations, goal.tolerance * load_norm, false, false);
    dealii::SolverCG<Trilinos::MPI::Vector> solver(control);
    // The solver stops when this and the control both say so.
    solver.connect(
        [&](const unsigned int step, const double residual_norm,
            const Trilinos::MPI::Vector &iterate)
        {
          return scaled_goal.is_met(residual_norm, load_norm,
                                    DenseVector::Map(iterate.begin(), dofs.size()))
                     ? dealii::SolverControl::success
                 : step < most_iterations ? dealii::SolverControl::iterate
                                          : dealii::SolverControl::failure;
        });
    try
    {
      solver.solve(system, solution, load, preconditioner);
    }
    catch (const dealii::SolverControl::NoConvergence &)
    {
      return std::nullopt;
    }

    IterativeSolution result{DenseVector::Zero(matrix.layout->n_dofs()), control.last_step()};
    for (std::size_t i = 0; i < dofs.size(); ++i)
      result.values[dofs[i]] = unit * solution.begin()[i];
    ranks.sum(result.values.data(), result.values.size());
    return result;
  }
}

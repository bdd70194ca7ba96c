#include <cutrom/assembly/internal/uniqueness.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/dense.h>

#include <algorithm>

namespace CutROM::internal
{
  namespace
  {
    /// Calls @p visit with the block of each material in each owned cell, until it returns true.
    template <typename Visit>
    bool any_block(Assembler &assembler, const Runs &part, const std::function<bool(Index)> &owns,
                   const Visit &visit)
    {
      // From both ends, since a problem is often held on one side only.
      for (std::size_t i = 0; i < part.size(); ++i)
      {
        const Run &run = part[i % 2 == 0 ? i / 2 : part.size() - 1 - i / 2];
        for (Index k = 0; k < run.length; ++k)
          for (Index m = 0; m < assembler.layout().n_materials() && owns(run.first.number + k); ++m)
            if (assembler.shape().cells(m).is_active(run.first.number + k) &&
                visit(run[k], assembler.material(m).cell_block(run[k], Form::system)))
              return true;
      }
      return false;
    }

    /// The constants and the rotations at the dofs of a cell, each of about the size 1 on the part.
    class RigidMotions
    {
    public:
      RigidMotions(const Assembler &terms, const Runs &part) : assembler(terms), mesh(terms.mesh())
      {
        Eigen::Array3d lower = Eigen::Array3d::Constant(HUGE_VAL);
        Eigen::Array3d upper = -lower;
        for (const Run &run : part)
        {
          lower = lower.min(Eigen::Array3d(position_in_cell(mesh, run.first.at, {0, 0, 0}).data()));
          upper = upper.max(
              Eigen::Array3d(position_in_cell(mesh, run[run.length - 1].at, {1, 1, 1}).data()));
        }
        centre = (lower + upper) / 2;
        length = (upper - lower).maxCoeff();
      }

      DenseMatrix on_cell(const Site &cell) const
      {
        const Index n_components = assembler.layout().n_components();
        const Index first = mesh.node_number(mesh.first_node(cell.at));
        DenseMatrix motions;
        for (std::size_t i = 0; i < mesh.cell_node_offsets().size(); ++i)
        {
          Position offset =
              mesh.node_position(mesh.node_indices(first + mesh.cell_node_offsets()[i]));
          for (unsigned int d = 0; d < 3; ++d)
            offset[d] = (offset[d] - centre[d]) / length;
          const DenseMatrix rotations = assembler.material(0).rotations(offset);
          motions.conservativeResize(assembler.layout().dofs_per_cell(),
                                     n_components + rotations.cols());
          motions.middleRows(i * n_components, n_components)
              << DenseMatrix::Identity(n_components, n_components),
              rotations;
        }
        return motions;
      }

    private:
      const Assembler &assembler;
      const BackgroundMesh &mesh;
      Eigen::Array3d centre;
      double length;
    };

    /// Whether the blocks give energy to every combination of constants and rotations.
    bool holds_rigid_motions(Assembler &assembler, const Runs &part,
                             const std::function<bool(Index)> &owns, const Communicator &ranks,
                             const Index n_motions)
    {
      const RigidMotions motions(assembler, part);
      const Index n = assembler.layout().dofs_per_cell();
      DenseMatrix energies = DenseMatrix::Zero(n_motions, n_motions);
      const auto is_definite = [&]
      {
        const DenseVector values = symmetric_eigenvalues(energies);
        return values[0] > 1e-9 * values[n_motions - 1];
      };

      ranks.together(
          [&]
          {
            any_block(assembler, part, owns,
                      [&](const Site &cell, const Block &block)
                      {
                        bool holds = false;
                        for (unsigned int c = 0; c < assembler.layout().n_components(); ++c)
                          holds = holds || holds_constant(assembler.layout(), block, c);
                        if (!holds)
                          return false;
                        const DenseMatrix local = motions.on_cell(cell);
                        const DenseMatrix own =
                            local.transpose() * RowMajorMatrix::Map(block.matrix, n, n) * local;
                        energies += own / own.cwiseAbs().maxCoeff();
                        return ranks.size() == 1 && is_definite();
                      });
          });
      ranks.sum(energies.data(), energies.size());
      return is_definite();
    }
  }

  void check_uniqueness(Assembler &assembler, const Runs &active_cells,
                        const std::function<bool(Index cell)> &owns, const Communicator &ranks)
  {
    const BackgroundMesh &mesh = assembler.mesh();
    const DofLayout &layout = assembler.layout();
    const Index n_rotations = assembler.material(0).rotations({}).cols();
    for (const Runs &part : connected_parts(mesh.cells_per_direction(), active_cells))
    {
      const auto start = [&]
      {
        return "The part of the domain near " +
               describe_position(mesh,
                                 position_in_cell(mesh, part.front().first.at, {0.5, 0.5, 0.5}));
      };
      if (n_rotations > 0 &&
          !holds_rigid_motions(assembler, part, owns, ranks, layout.n_components() + n_rotations))
        throw InputError(start() + " can still slide or turn" +
                         assembler.geometry().at_parameters() +
                         ", so the solution is not unique. Hold it by a displacement, or by "
                         "rollers in more directions.");

      for (unsigned int c = 0; c < layout.n_components() && n_rotations == 0; ++c)
      {
        bool is_held = assembler.traits().is_multiplier[c];
        ranks.together(
            [&]
            {
              is_held = is_held || any_block(assembler, part, owns,
                                             [&](const Site &, const Block &block)
                                             { return holds_constant(layout, block, c); });
            });
        if (ranks.maximum(is_held ? 1 : 0) == 0)
          throw InputError(start() + " has only Neumann conditions and no reaction term" +
                           assembler.geometry().at_parameters() +
                           ", so the solution is not unique. Give it a Dirichlet or Robin "
                           "condition, or a reaction term." +
                           (assembler.traits().is_linear
                                ? ""
                                : " If a condition acts only at other values of the solution, "
                                  "start from one of those."));
      }
    }
  }
}

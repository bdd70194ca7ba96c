#pragma once

#include <cutrom/lattice/internal/lattice.h>

#include <Eigen/SparseCore>

#include <vector>

namespace CutROM::internal
{
  using CsrMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor, int>;

  /**
   * The local terms of a ghost face, a cell, or a strip of equal cells along x. It does not own
   * them, since many cells share theirs.
   */
  struct Block
  {
    Index cell; ///< For a face, the lower one.
    Index first_dof;
    unsigned int patch;        ///< 0 for a cell, and 1 + its direction for a face.
    bool has_boundary = false; ///< The cell is cut, or lies on a side of the box.

    const double *matrix = nullptr;
    const double *vector = nullptr; ///< None on a face, or in a norm.

    /// A row for each integral: see IntegralRow. Present with the vector.
    const double *integrals = nullptr;

    Index length = 1; ///< Of a strip.

    bool is_face() const { return patch != 0; }
  };

  /// Where the dofs of a Block lie on the lattice.
  class DofLayout
  {
  public:
    DofLayout(const BackgroundMesh &mesh, unsigned int n_components);

    unsigned int n_components() const { return components; }
    Index n_dofs() const { return total; }
    Index dofs_per_cell() const { return patches[0].size(); }

    /// From the dofs of a cell to those of the next in x.
    Index cell_step() const { return step; }

    /// The @p length cells of a strip from number @p skipped on.
    Block part_of(Block strip, const Index skipped, const Index length) const
    {
      strip.cell += skipped;
      strip.first_dof += skipped * step;
      strip.length = length;
      return strip;
    }

    /// Calls @p action with the local number and the dof, for each dof of each cell of a block.
    template <typename Action>
    void for_each_dof(const Block &block, const Action &action) const
    {
      const std::vector<Index> &patch = patches[block.patch];
      for (std::size_t i = 0; i < patch.size(); ++i)
      {
        const Index first = block.first_dof + patch[i];
        for (Index dof = first, end = first + block.length * step; dof < end; dof += step)
          action(i, dof);
      }
    }

    /// Ascending, from Block::first_dof.
    const std::vector<Index> &offsets(const unsigned int patch) const { return patches[patch]; }

  private:
    unsigned int components;
    Index total;
    Index step;
    std::vector<std::vector<Index>> patches;
  };

  /// Numbers a subset of the lattice's dofs from 0.
  struct DofSubset
  {
    static constexpr int absent = -1;

    std::vector<int> position; ///< For each dof of the lattice.
    std::vector<Index> dofs;

    Index size() const { return dofs.size(); }
    DenseVector gather(const DenseVector &on_lattice) const;

    /// Zero elsewhere.
    DenseVector scatter(const DenseVector &on_subset) const;
  };

  /// A symmetric matrix on the lattice, as a sum of local blocks.
  struct BlockSum
  {
    const DofLayout *layout = nullptr;
    std::vector<Block> blocks;

    /// If @p scales is not empty, it has a factor for each block.
    DenseVector apply(const DenseVector &vector, const std::vector<double> &scales = {}) const;

    /// vᵀAv.
    double energy(const DenseVector &vector) const;

    /// The same for blocks of cells that give a constant no energy, free of an offset's round-off.
    double energy_of_variation(const DenseVector &vector) const;

    /**
     * About the diagonal entry of a node in the softest cell, away from the boundary and its
     * penalties. Infinite if there is no block.
     */
    double least_stiffness() const;

    DenseVector diagonal() const;

    /// The sum of the blocks' local vectors.
    DenseVector load() const;

    /// The sum of one row of the blocks' integrals.
    DenseVector integral(Index row) const;

    /// The dofs that the blocks touch, ascending.
    DofSubset support() const;

    /// @p subset must hold the support. Only the rows below @p n_rows are made, if it is given.
    CsrMatrix to_sparse(const DofSubset &subset, std::optional<Index> n_rows = {}) const;
  };

  /// Whether a cell's block gives energy to a constant in this component, as a Dirichlet, Robin or
  /// reaction term does.
  bool holds_constant(const DofLayout &layout, const Block &block, unsigned int component);
}

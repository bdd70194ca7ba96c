#include <cutrom/cutfem/internal/block_sum.h>
#include <cutrom/cutfem/internal/sparse_row_builder.h>

#include <algorithm>
#include <limits>
#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    /// For the sizes of Q1 cells, where a loop of unknown length would cost more than the product.
    template <int n, typename Action>
    void multiply_fixed(const Block &block, const Index *offsets, const double *vector,
                        const Action &action)
    {
      Eigen::Matrix<double, n, 1> local;
      for (int i = 0; i < n; ++i)
        local[i] = vector[block.first_dof + offsets[i]];
      const Eigen::Matrix<double, n, 1> product =
          Eigen::Map<const Eigen::Matrix<double, n, n>>(block.matrix).lazyProduct(local);
      for (int i = 0; i < n; ++i)
        action(block.first_dof + offsets[i], product[i]);
    }

    /// Calls @p action with the dof and the value of each entry of each block times @p vector.
    template <typename Action>
    void multiply_blocks(const BlockSum &sum, const DenseVector &vector, const Action &action)
    {
      DenseVector local;
      for (const Block &block : sum.blocks)
      {
        const std::vector<Index> &offsets = sum.layout->offsets(block.patch);
        const Index n = offsets.size();
        if (n == 4)
          multiply_fixed<4>(block, offsets.data(), vector.data(), action);
        else if (n == 8)
          multiply_fixed<8>(block, offsets.data(), vector.data(), action);
        else
        {
          local.resize(n);
          for (Index i = 0; i < n; ++i)
            local[i] = vector[block.first_dof + offsets[i]];
          for (Index i = 0; i < n; ++i)
            action(block.first_dof + offsets[i],
                   Eigen::Map<const DenseVector>(block.matrix + i * n, n).dot(local));
        }
      }
    }
  }

  DofLayout::DofLayout(const BackgroundMesh &mesh, const unsigned int n_components)
      : components(n_components), total(mesh.n_nodes() * n_components),
        patches(1 + mesh.dimension())
  {
    for (unsigned int patch = 0; patch < patches.size(); ++patch)
    {
      Indices counts{1, 1, 1};
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
        counts[d] += (patch == d + 1 ? 2 : 1) * mesh.degree();
      for_each_in_box({}, counts,
                      [&](const Indices &node)
                      {
                        for (unsigned int c = 0; c < components; ++c)
                          patches[patch].push_back(mesh.node_number(node) * components + c);
                      });
    }
  }

  DenseVector DofSubset::gather(const DenseVector &on_lattice) const
  {
    DenseVector result(size());
    for (Index i = 0; i < size(); ++i)
      result[i] = on_lattice[dofs[i]];
    return result;
  }

  DenseVector DofSubset::scatter(const DenseVector &on_subset) const
  {
    DenseVector result = DenseVector::Zero(position.size());
    for (Index i = 0; i < size(); ++i)
      result[dofs[i]] = on_subset[i];
    return result;
  }

  DenseVector BlockSum::apply(const DenseVector &vector) const
  {
    DenseVector result = DenseVector::Zero(layout->n_dofs());
    multiply_blocks(*this, vector,
                    [&](const Index dof, const double value) { result[dof] += value; });
    return result;
  }

  double BlockSum::energy(const DenseVector &vector) const
  {
    return vector.dot(apply(vector));
  }

  DenseVector BlockSum::diagonal() const
  {
    DenseVector result = DenseVector::Zero(layout->n_dofs());
    for (const Block &block : blocks)
    {
      const std::vector<Index> &offsets = layout->offsets(block.patch);
      for (std::size_t i = 0; i < offsets.size(); ++i)
        result[block.first_dof + offsets[i]] += block.matrix[i * (offsets.size() + 1)];
    }
    return result;
  }

  DenseVector BlockSum::load() const
  {
    DenseVector result = DenseVector::Zero(layout->n_dofs());
    const std::vector<Index> &offsets = layout->offsets(0);
    for (const Block &block : blocks)
      if (block.vector)
        for (std::size_t i = 0; i < offsets.size(); ++i)
          result[block.first_dof + offsets[i]] += block.vector[i];
    return result;
  }

  DofSubset BlockSum::support() const
  {
    DofSubset subset{std::vector<int>(layout->n_dofs(), DofSubset::absent), {}};
    for (const Block &block : blocks)
      for (const Index offset : layout->offsets(block.patch))
        subset.position[block.first_dof + offset] = 0;
    for (Index dof = 0; dof < layout->n_dofs(); ++dof)
      if (subset.position[dof] != DofSubset::absent)
      {
        subset.position[dof] = subset.size();
        subset.dofs.push_back(dof);
      }
    return subset;
  }

  CsrMatrix BlockSum::to_sparse(const DofSubset &subset, const std::optional<Index> n_rows) const
  {
    // List the block rows that each matrix row sums; then each row is made in one go.
    struct BlockRow
    {
      unsigned int block;
      unsigned int row;
    };
    std::vector<std::size_t> starts(subset.size() + 2);
    for (const Block &block : blocks)
      for (const Index offset : layout->offsets(block.patch))
        ++starts[subset.position[block.first_dof + offset] + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<BlockRow> block_rows(starts.back());
    for (unsigned int b = 0; b < blocks.size(); ++b)
    {
      const std::vector<Index> &offsets = layout->offsets(blocks[b].patch);
      for (unsigned int i = 0; i < offsets.size(); ++i)
        block_rows[starts[subset.position[blocks[b].first_dof + offsets[i]] + 1]++] = {b, i};
    }

    SparseRowBuilder builder(n_rows.value_or(subset.size()), subset.size(),
                             block_rows.size() * layout->dofs_per_cell() * 2 / 3);
    for (Index row = 0; row < n_rows.value_or(subset.size()); ++row)
    {
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
      {
        const Block &block = blocks[block_rows[k].block];
        const std::vector<Index> &offsets = layout->offsets(block.patch);
        const double *value = block.matrix + block_rows[k].row * offsets.size();
        const int *const position = &subset.position[block.first_dof];
        for (const Index offset : offsets)
          builder.add(position[offset], *value++);
      }
      builder.finish_row();
    }
    return builder.matrix();
  }

  bool holds_constant(const DofLayout &layout, const Block &block, const unsigned int component)
  {
    const Index n = layout.dofs_per_cell();
    double energy = 0;
    double trace = 0;
    for (Index i = component; i < n; i += layout.n_components())
    {
      trace += std::abs(block.matrix[i * n + i]);
      for (Index j = component; j < n; j += layout.n_components())
        energy += block.matrix[i * n + j];
    }
    return energy > 1e-12 * trace;
  }
}

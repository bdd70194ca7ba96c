#include <cutrom/solvers/internal/corrector.h>

#include <Eigen/LU>

#include <algorithm>

namespace CutROM::internal
{
  DenseVector schur_diagonal(const BlockSum &blocks, const SystemStructure &structure)
  {
    DenseVector diagonal = blocks.diagonal();
    structure.ranks.sum(diagonal.data(), diagonal.size());
    if (std::count(structure.is_multiplier.begin(), structure.is_multiplier.end(), true) == 0)
      return diagonal;

    // Block by block, which differs from the product of the whole matrices by a small factor.
    DenseVector products = DenseVector::Zero(diagonal.size());
    for (const Block &block : blocks.blocks)
    {
      const std::vector<Index> &offsets = blocks.layout->offsets(block.patch);
      const Index n = offsets.size();
      blocks.layout->for_each_dof(
          block,
          [&](const Index i, const Index dof)
          {
            for (Index j = 0; j < n && structure.is_multiplier_dof(dof); ++j)
              if (const Index other = dof - offsets[i] + offsets[j];
                  !structure.is_multiplier_dof(other) && diagonal[other] != 0)
                products[dof] +=
                    block.matrix[i * n + j] * block.matrix[j * n + i] / diagonal[other];
          });
    }
    structure.ranks.sum(products.data(), products.size());
    return diagonal - products;
  }

  Corrector::Corrector(const BlockSum &blocks, const SystemStructure &structure,
                       const MakeInverse make_inverse, DenseVector mean_weights)
      : weights(std::move(mean_weights))
  {
    if (weights.size() == 0)
    {
      inverse = make_inverse(blocks, structure);
      return;
    }

    weights.maxCoeff(&held_dof);
    const double spring = schur_diagonal(blocks, structure)[held_dof];

    // The lowest rank that has a cell at the dof adds the spring, as one more block of that cell.
    const Index n = blocks.layout->dofs_per_cell();
    RowMajorMatrix spring_matrix = RowMajorMatrix::Zero(n, n);
    std::optional<Block> spring_block;
    for (const Block &block : blocks.blocks)
      blocks.layout->for_each_dof(block,
                                  [&](const Index i, const Index dof)
                                  {
                                    if (dof != held_dof || block.is_face() || spring_block)
                                      return;
                                    spring_matrix(i, i) = spring;
                                    spring_block = {block.cell, dof - blocks.layout->offsets(0)[i],
                                                    0, false, spring_matrix.data()};
                                  });
    BlockSum held = blocks;
    const Communicator &ranks = structure.ranks;
    if (-ranks.maximum(spring_block ? -ranks.rank() : -ranks.size()) == ranks.rank())
      held.blocks.push_back(*spring_block);

    inverse = make_inverse(held, structure);
    of_weights = inverse->apply(weights);
    of_spring = inverse->apply(spring * DenseVector::Unit(weights.size(), held_dof));
  }

  DenseVector Corrector::correct(const DenseVector &residual, const DenseVector &solution)
  {
    DenseVector correction = inverse->apply(residual);
    if (weights.size() == 0)
      return correction;

    // δ = correction + s · of_spring − λ · of_weights, where s is δ at the held dof.
    Eigen::Matrix2d conditions;
    conditions << 1 - of_spring[held_dof], of_weights[held_dof], weights.dot(of_spring),
        -weights.dot(of_weights);
    const Eigen::Vector2d factors =
        conditions.inverse() *
        Eigen::Vector2d(correction[held_dof], -weights.dot(solution + correction));
    return correction + factors[0] * of_spring - factors[1] * of_weights;
  }
}

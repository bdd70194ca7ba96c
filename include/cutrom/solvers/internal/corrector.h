#pragma once

#include <cutrom/solvers/internal/inverse.h>

namespace CutROM::internal
{
  /**
   * Turns residuals into corrections, with one matrix.
   *
   * If a multiplier is to have no mean, the matrix A is singular, or nearly so. The corrections δ
   * then solve Aδ + λm = r and m·(u + δ) = 0, where m·u is the multiplier's integral. For that, a
   * spring σ on one of its dofs makes A regular, and two more solves take the spring's force away.
   */
  class Corrector
  {
  public:
    using MakeInverse = std::unique_ptr<Inverse> (*)(const BlockSum &, const SystemStructure &);

    /// @p mean_weights is m, or empty.
    Corrector(const BlockSum &blocks, const SystemStructure &structure, MakeInverse make_inverse,
              DenseVector mean_weights);

    DenseVector correct(const DenseVector &residual, const DenseVector &solution);

    unsigned int iterations() const { return inverse->iterations; }

  private:
    std::unique_ptr<Inverse> inverse;
    DenseVector weights;
    Index held_dof = 0;

    /// The solutions for the loads m and σ at the held dof.
    DenseVector of_weights;
    DenseVector of_spring;
  };
}

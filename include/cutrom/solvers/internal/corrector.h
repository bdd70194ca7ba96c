#pragma once

#include <cutrom/solvers/internal/inverse.h>

namespace CutROM::internal
{
  /// The connected parts of the domain on each of which a multiplier is to have no mean.
  struct ZeroMeans
  {
    /// All dofs of each.
    std::vector<std::vector<Index>> parts;

    /// The weights m for which m·u is the multiplier's integral.
    DenseVector weights;
  };

  /**
   * Turns residuals into corrections, with one matrix.
   *
   * If a multiplier is to have no mean, the matrix A is singular, or nearly so. The corrections δ
   * then solve Aδ + λm = r and m·(u + δ) = 0, where m·u is the multiplier's integral. For that, a
   * spring σ on one of its dofs makes A regular, and two more solves take the spring's force away.
   * Parts of the domain are not coupled, so those two solves serve them all.
   */
  class Corrector
  {
  public:
    using MakeInverse = std::unique_ptr<Inverse> (*)(const BlockSum &, const SystemStructure &);

    /// @p zero_means must outlive this object.
    Corrector(const BlockSum &blocks, const SystemStructure &structure, MakeInverse make_inverse,
              const ZeroMeans &zero_means);

    DenseVector correct(const DenseVector &residual, const DenseVector &solution);

    unsigned int iterations() const { return inverse->iterations; }

  private:
    std::unique_ptr<Inverse> inverse;
    const ZeroMeans &means;

    /// One in each part.
    std::vector<Index> held_dofs;

    /// The solutions for the loads m and σ at the held dofs.
    DenseVector of_weights;
    DenseVector of_spring;
  };
}

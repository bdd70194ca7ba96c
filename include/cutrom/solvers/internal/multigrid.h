#pragma once

#include <cutrom/lattice/internal/block_sum.h>
#include <cutrom/solvers/internal/stopping_rule.h>

#include <optional>

namespace CutROM::internal
{
  struct IterativeSolution
  {
    DenseVector values;
    unsigned int iterations = 0;
  };

  /**
   * CG with a multigrid cycle on the lattice, until the @p goal is met. The coarse
   * matrices are Galerkin products, so they need no cut of their own, and the rows marked
   * @p near_boundary get a stronger smoother. Gives nothing if the matrix proves not to be positive
   * definite or the iteration stalls.
   */
  std::optional<IterativeSolution>
  solve_with_multigrid(const BackgroundMesh &mesh, const DofSubset &dofs, const CsrMatrix &matrix,
                       const Mask &near_boundary, const DenseVector &right_hand_side,
                       const StoppingRule &goal);
}

#pragma once

#include <cutrom/solvers/internal/multigrid.h>
#include <cutrom/solvers/internal/near_null_space.h>

namespace CutROM::internal
{
  /**
   * Solves with Trilinos' AMG and CG. Each of the goal's ranks gives its own @p blocks, and the
   * whole @p right_hand_side. All get the whole solution, or nothing if the iteration fails.
   */
  std::optional<IterativeSolution> solve_with_amg(const BlockSum &blocks,
                                                  const DenseVector &right_hand_side,
                                                  const NearNullSpace &null_space,
                                                  const StoppingRule &goal);
}

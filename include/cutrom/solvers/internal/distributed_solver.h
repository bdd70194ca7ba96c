#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/solvers/internal/multigrid.h>

namespace CutROM::internal
{
  /// The rank that owns each cell, after p4est has evened out the @p work of the cells.
  std::vector<int> partition_cells(const BackgroundMesh &mesh,
                                   const std::vector<unsigned int> &work,
                                   const Communicator &ranks);

  /**
   * Solves with Trilinos' AMG and CG. Each of the goal's ranks takes the rows of the active dofs of
   * its cells, and its @p matrix and @p right_hand_side must be complete in those rows. All ranks
   * get the whole solution, on the lattice, or nothing if the iteration fails.
   */
  std::optional<IterativeSolution>
  solve_with_amg(const BackgroundMesh &mesh, const Runs &active_cells,
                 const std::vector<int> &cell_owners, const BlockSum &matrix,
                 const DenseVector &right_hand_side, const StoppingRule &goal);
}

#pragma once

#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/solvers/internal/inverse.h>

// A multiplier is often fixed only up to a constant. Each rank gives its own blocks.

namespace CutROM::internal
{
  /// Refuses a constant that neither the system nor a mean of zero fixes.
  void check_multipliers(Assembler &assembler, const Runs &active_cells, const BlockSum &blocks,
                         const SystemStructure &structure);

  /// A warning, if the mean of zero has had to take up a real defect in the multiplier's equation.
  std::optional<std::string> check_compatibility(const Assembler &assembler, const BlockSum &blocks,
                                                 const DenseVector &solution,
                                                 const SystemStructure &structure);
}

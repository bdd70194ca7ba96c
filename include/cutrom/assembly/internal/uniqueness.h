#pragma once

#include <cutrom/assembly/internal/assembler.h>

namespace CutROM::internal
{
  /**
   * Refuses a connected part of the domain on which the solution is not unique, because nothing
   * holds a constant or a rotation. Each of the @p ranks looks at the cells that it @p owns.
   */
  void check_uniqueness(
      Assembler &assembler, const Runs &active_cells,
      const std::function<bool(Index cell)> &owns = [](Index) { return true; },
      const Communicator &ranks = {});
}

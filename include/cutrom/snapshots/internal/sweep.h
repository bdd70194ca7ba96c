#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/lattice/internal/lattice.h>

namespace CutROM::internal
{
  /// Where the shape goes as the parameters range over their box. Each mask is over the cells.
  struct Sweep
  {
    /// The domain reaches these at some time, or comes close. Snapshots are extended over them.
    Mask reached;

    /// The interface may pass through these. Like the others it is a guess, on which no answer
    /// rests.
    Mask moving;

    /// These lie inside at some time; and always, if they are not moving.
    Mask covered;

    /// As `reached`, for each material. Empty without materials.
    std::vector<Mask> reached_by_material = {};
  };

  /// From the level set at fixed points of the parameter box, so that no training set changes it.
  Sweep probe_sweep(const Settings &settings, const Communicator &ranks);
}

#pragma once

#include <cutrom/base/communicator.h>
#include <cutrom/cutfem/background_mesh.h>

namespace CutROM::internal
{
  /// The rank that owns each cell, after p4est has evened out the @p work of the cells.
  std::vector<int> partition_cells(const BackgroundMesh &mesh,
                                   const std::vector<unsigned int> &work,
                                   const Communicator &ranks);
}

#pragma once

#include <cutrom/solvers/internal/partition.h>

#include <deal.II/grid/tria.h>

#include <memory>

// The background mesh as a Triangulation whose cells have the size 1, so that coordinates are
// indices.

namespace CutROM::internal
{
  /// Distributed by the @p work of the cells, if there are several ranks.
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_unit_triangulation(const BackgroundMesh &mesh, const std::vector<unsigned int> &work,
                          const Communicator &ranks);

  template <int dim>
  Index lattice_number(const BackgroundMesh &mesh, const dealii::Point<dim> &centre_of_cell)
  {
    BackgroundMesh::Indices at{};
    for (unsigned int d = 0; d < dim; ++d)
      at[d] = static_cast<Index>(centre_of_cell[d]);
    return mesh.cell_number(at);
  }

  /// The rank of each cell, on all ranks.
  template <int dim>
  std::vector<int> owners_of_cells(const BackgroundMesh &mesh,
                                   const dealii::Triangulation<dim> &triangulation,
                                   const Communicator &ranks);
}

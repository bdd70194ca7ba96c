#include <cutrom/solvers/internal/distributed_solver.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

namespace CutROM::internal
{
  namespace
  {
    template <int dim>
    std::vector<int> partition_with_p4est(const BackgroundMesh &mesh,
                                          const std::vector<unsigned int> &work,
                                          const Communicator &ranks)
    {
      // Every rank stores the coarse mesh, so take the coarsest one that refines to ours.
      const Indices &cells = mesh.cells_per_direction();
      std::vector<unsigned int> coarse_cells(cells.begin(), cells.begin() + dim);
      unsigned int refinements = 0;
      for (; std::all_of(coarse_cells.begin(), coarse_cells.end(),
                         [](const unsigned int n) { return n % 2 == 0; });
           ++refinements)
        for (unsigned int &count : coarse_cells)
          count /= 2;

      // With cells of size 1, a cell's centre gives its indices.
      dealii::Point<dim> corner;
      for (unsigned int d = 0; d < dim; ++d)
        corner[d] = cells[d];
      const auto number_of = [&](const auto &cell)
      {
        const dealii::Point<dim> centre = cell->center();
        Indices at{};
        for (unsigned int d = 0; d < dim; ++d)
          at[d] = static_cast<Index>(centre[d]);
        return mesh.cell_number(at);
      };

      dealii::parallel::distributed::Triangulation<dim> triangulation(ranks.handle());
      dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, coarse_cells,
                                                        dealii::Point<dim>(), corner);
      triangulation.refine_global(refinements);
      triangulation.signals.weight.connect([&](const auto &cell, const auto)
                                           { return work[number_of(cell)]; });
      triangulation.repartition();

      std::vector<int> owners(mesh.n_cells());
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
          owners[number_of(cell)] = ranks.rank();
      MPI_Allreduce(MPI_IN_PLACE, owners.data(), owners.size(), MPI_INT, MPI_MAX, ranks.handle());
      return owners;
    }
  }

  std::vector<int> partition_cells(const BackgroundMesh &mesh,
                                   const std::vector<unsigned int> &work, const Communicator &ranks)
  {
    if (ranks.size() == 1)
      return std::vector<int>(mesh.n_cells());
    return mesh.dimension() == 2 ? partition_with_p4est<2>(mesh, work, ranks)
                                 : partition_with_p4est<3>(mesh, work, ranks);
  }
}

#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/solvers/internal/distributed_solver.h>

namespace CutROM::internal
{
  void FullOrderModel::partition()
  {
    // The partition serves all shapes, so it balances the work of a few of them.
    CutGeometry geometry(input);
    std::vector<ParameterPoint> probes = sobol_points(geometry.parameter_space(), 7, 0);
    probes.push_back(*current_point);
    const unsigned int cut_cell_work = mesh().dimension() == 2 ? 8 : 12;
    std::vector<unsigned int> work(mesh().n_cells());
    if (communicator.size() > 1)
      for (const ParameterPoint &probe : probes)
      {
        geometry.set_parameters(probe);
        geometry.classify_all();
        for (Index cell = 0; cell < mesh().n_cells(); ++cell)
          work[cell] +=
              geometry.status(cell) == CellStatus::cut ? cut_cell_work : geometry.is_active(cell);
      }
    owners = partition_cells(mesh(), work, communicator);

    // A row sees the cells at its node, and through their ghost faces the next ones.
    near_owned.resize(mesh().n_cells());
    for (Index cell = 0; cell < mesh().n_cells(); ++cell)
      near_owned[cell] = owns(cell);
    near_owned = dilated(mesh().cells_per_direction(), near_owned, 2);
  }

  Runs FullOrderModel::owned_active_cells() const
  {
    const CutGeometry &geometry = terms->geometry();
    return runs_where(mesh().cells_per_direction(),
                      [&](const Index cell) { return owns(cell) && geometry.is_active(cell); });
  }

  const BlockSum &FullOrderModel::own_share()
  {
    if (solver != SolverType::amg)
      return matrix();
    if (owners.empty())
      partition();
    if (!share)
    {
      const CutGeometry &geometry = terms->geometry();
      // Two sets of runs, so that no strip has two owners.
      Runs cells = owned_active_cells();
      for (const Run &run :
           runs_where(mesh().cells_per_direction(), [&](const Index cell)
                      { return near_owned[cell] && !owns(cell) && geometry.is_active(cell); }))
        cells.push_back(run);
      communicator.together([&] { share = terms->assemble(cells, Form::system); });
    }
    return *share;
  }

  BlockSum FullOrderModel::owned_blocks()
  {
    BlockSum owned = own_share();
    owned.blocks.erase(std::remove_if(owned.blocks.begin(), owned.blocks.end(),
                                      [&](const Block &block) { return !owns(block.cell); }),
                       owned.blocks.end());
    return owned;
  }
}

#include <cutrom/assembly/internal/uniqueness.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/points/internal/sampling.h>

namespace CutROM::internal
{
  bool FullOrderModel::shares_assembly() const
  {
    return solver == SolverType::amg ||
           (communicator.size() > 1 && traits().has_terms && !has_plain_system());
  }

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
    owners = terms->material(0).distribute(work, communicator);
  }

  Runs FullOrderModel::owned_active_cells() const
  {
    if (owners.empty())
      return active;
    const CutGeometry &geometry = terms->geometry();
    return runs_where(mesh().cells_per_direction(),
                      [&](const Index cell) { return owns(cell) && geometry.is_active(cell); });
  }

  const BlockSum &FullOrderModel::own_share()
  {
    if (!shares_assembly())
      return matrix();
    if (!share)
      share = assemble_share();
    return *share;
  }

  BlockSum FullOrderModel::assemble_share()
  {
    if (shares_assembly() && owners.empty())
      partition();

    const Communicator ranks = sharing_ranks();
    if (ranks.maximum(is_known_unique ? 0 : 1) > 0)
      check_uniqueness(
          *terms, active, [&](const Index cell) { return owns(cell); }, ranks);
    is_known_unique = true;

    BlockSum blocks;
    ranks.together([&] { blocks = terms->assemble(owned_active_cells(), Form::system); });
    return blocks;
  }
}

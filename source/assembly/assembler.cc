#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/base/exceptions.h>

#include <algorithm>

namespace CutROM::internal
{
  BlockSum Assembler::assemble(const Runs &active_cells, const Form form)
  {
    BlockSum sum{&layout(), {}};
    const bool has_boundary_terms = form == Form::system || form == Form::mesh_norm;
    const bool is_uniform =
        form == Form::mass ||
        !(matrix_dependence().position || (has_boundary_terms && vector_dependence().position));
    const CellStatus *const statuses = geometry().statuses().data();
    const Index row_length = mesh().cells_per_direction()[0];
    for (const Run &run : active_cells)
      for (Index i = 0; i < run.length; i += sum.blocks.back().length)
      {
        const Site cell = run[i];
        Block &block = sum.blocks.emplace_back(cell_block(cell, form));
        // Only the last cell of a row can touch the box if this one does not.
        const Index room = is_uniform && !block.has_boundary
                               ? std::min(run.length - i, row_length - 1 - cell.at[0])
                               : 1;
        while (block.length < room && statuses[cell.number + block.length] == CellStatus::inside)
          ++block.length;
      }
    if (has_boundary_terms)
      geometry().for_each_ghost_face(active_cells,
                                     [&](const Site &cell, const unsigned int direction)
                                     { sum.blocks.push_back(face_block(cell, direction)); });
    return sum;
  }

  void Assembler::check_uniqueness(const Runs &active_cells)
  {
    for (const Runs &part : connected_parts(mesh().cells_per_direction(), active_cells))
      for (unsigned int c = 0; c < layout().n_components(); ++c)
      {
        const auto is_held = [&](const Run &run)
        {
          bool held = false;
          for_each_site(
              run, [&](const Site &cell)
              { held = held || holds_constant(layout(), cell_block(cell, Form::system), c); });
          return held;
        };
        // From both ends, since a problem is often held on one side only.
        bool held = false;
        for (std::size_t i = 0; !held && 2 * i < part.size(); ++i)
          held = is_held(part[i]) || is_held(part[part.size() - 1 - i]);
        if (!held)
          throw InputError("The part of the domain near " +
                           describe_position(mesh(), position_in_cell(mesh(), part.front().first.at,
                                                                      {0.5, 0.5, 0.5})) +
                           " has only Neumann conditions and no reaction term" +
                           geometry().at_parameters() +
                           ", so the solution is not unique. Give it a Dirichlet or Robin "
                           "condition, or a reaction term.");
      }
  }
}

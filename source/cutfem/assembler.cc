#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/internal/assembler.h>

#include <algorithm>

namespace CutROM::internal
{
  BlockSum Assembler::assemble(const Runs &active_cells, const Form form)
  {
    BlockSum sum{&layout(), {}};
    std::size_t n_cells = 0;
    for (const Run &run : active_cells)
      n_cells += run.length;
    sum.blocks.reserve(n_cells + n_cells / 4);

    for_each_site(active_cells,
                  [&](const Site &cell) { sum.blocks.push_back(cell_block(cell, form)); });
    if (form == Form::system || form == Form::mesh_norm)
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

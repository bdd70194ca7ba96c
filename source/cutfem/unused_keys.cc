#include <cutrom/assembly/internal/named_boundaries.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/unused_keys.h>
#include <cutrom/points/internal/sampling.h>

#include <numeric>

namespace CutROM::internal
{
  void warn_of_unused_keys(FullOrderModel &model, Log &log)
  {
    constexpr std::size_t n_probes = 16;
    Assembler &assembler = model.assembler();
    const ParameterSpace &space = assembler.geometry().parameter_space();
    std::vector<ParameterPoint> probes{space.centre()};
    if (!space.free_positions().empty())
      for (const auto &points : {corner_points(space, n_probes), sobol_points(space, n_probes, 0)})
        probes.insert(probes.end(), points.begin(), points.end());

    std::vector<Index> empty_materials(assembler.layout().n_materials() - 1);
    std::iota(empty_materials.begin(), empty_materials.end(), 1);

    for (const ParameterPoint &probe : probes)
      try
      {
        if (assembler.unused_keys(model.settings()).empty() &&
            assembler.boundaries().unmet().empty() && empty_materials.empty())
          return;
        model.move_to(probe);
        empty_materials.erase(
            std::remove_if(empty_materials.begin(), empty_materials.end(),
                           [&](const Index m)
                           { return !assembler.cells_of(m, model.active_cells()).empty(); }),
            empty_materials.end());
        model.try_terms();
      }
      catch (const InputError &)
      {
        // The user did not ask for this point. A run that visits it says what is wrong there.
        continue;
      }

    std::vector<std::string> keys = assembler.unused_keys(model.settings());
    const auto warn_of_empty = [&](const std::string &section, const std::string &remedy)
    {
      log.warn("The subsection " + section + " is empty, for any shape that was tried. " + remedy +
               ", and that no earlier one claims all its points.");
      keys.erase(std::remove_if(keys.begin(), keys.end(),
                                [&](const std::string &key)
                                { return starts_with(key, section + "/"); }),
                 keys.end());
    };
    for (const std::string &name : assembler.boundaries().unmet())
      warn_of_empty("Boundary " + name, "Check its Where and its Region");
    for (const Index m : empty_materials)
      warn_of_empty(model.settings().named_sections("Material")[m - 1].path,
                    "Check that its level set is negative inside");

    // A solver of the program's own reads its keys only when it solves.
    if (!keys.empty() && model.traits().has_terms)
      log.warn("These keys apply nowhere, for any shape that was tried: " + join(keys, ", ") +
               ". A region in Equation selects a part of the interface; a side of the box takes a "
               "subsection Boundary, and counts only where the domain reaches it. Correct the "
               "regions, or remove the keys.");
  }
}

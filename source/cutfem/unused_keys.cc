#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/unused_keys.h>
#include <cutrom/points/internal/sampling.h>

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

    for (const ParameterPoint &probe : probes)
      try
      {
        if (assembler.unused_keys(model.settings()).empty())
          return;
        model.move_to(probe);
        model.outputs_of(DenseVector::Zero(model.layout().n_dofs()));
      }
      catch (const InputError &)
      {
        // The user did not ask for this point. A run that visits it says what is wrong there.
        continue;
      }

    if (const std::vector<std::string> keys = assembler.unused_keys(model.settings());
        !keys.empty())
      log.warn(
          "These keys apply nowhere, for any shape that was tried: " + join(keys, ", ") +
          ". A region selects a part of the interface, never of the sides of the box, and a "
          "side counts only where the domain reaches it. Correct the regions, or remove the keys.");
  }
}

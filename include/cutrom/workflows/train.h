#pragma once

#include <cutrom/rom/reduced_model.h>
#include <cutrom/workflows/job.h>

namespace CutROM
{
  /**
   * The offline stage. It keeps its snapshots in `snapshots/` in the output directory, reuses those
   * that it finds there, and writes `model.h5`. Every rank gets the model.
   */
  ReducedModel train(const Settings &settings, const Job &job);

  /// The `model.h5` of the output directory if these settings made it, and else a new one.
  ReducedModel load_or_train(const Settings &settings, const Job &job);
}

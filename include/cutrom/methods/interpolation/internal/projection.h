#pragma once

#include <cutrom/rom/internal/method_kind.h>

/*
 * `interpolation` for a problem without a bound. It has no Galerkin solutions to trust, so the fit
 * goes through the projections of the snapshots on the fixed basis.
 */

namespace CutROM::internal
{
  std::unique_ptr<TrainedMethod> train_projection(Training &training);
  std::unique_ptr<TrainedMethod> read_projection(const Hdf5Reader &file, const ModelSizes &sizes);
}

#pragma once

#include <cutrom/methods/deim/internal/deim_model.h>
#include <cutrom/methods/interpolation/internal/interpolation.h>
#include <cutrom/snapshots/internal/extension.h>
#include <cutrom/snapshots/internal/sweep.h>

namespace CutROM::internal
{
  /// All that a model file holds besides the problem.
  struct ModelData
  {
    /// A column for each mode, orthonormal in L² over the box.
    RowMajorMatrix basis;

    std::vector<Method> methods;
    Extension extension = Extension::smooth;
    Sweep sweep;
    std::optional<DeimModel> deim;
    std::optional<InterpolationModel> interpolation;
    TrainingRecord record;

    /// A checksum of the settings and the points that the training depended on.
    std::string recipe;

    /// A few numbers of the system at the first snapshot, which tell if C++ code has changed it.
    DenseVector signature;
  };

  void write_model_file(const std::filesystem::path &file, const ParametricProblem &problem,
                        const ModelData &data);

  ReducedModel read_model_file(const std::filesystem::path &file, const Communicator &ranks);
}

#pragma once

#include <cutrom/cutfem/parametric_problem.h>

// What tells a study whether the model that it finds is the one that it would train.
namespace CutROM::internal
{
  /// See ModelData::recipe.
  std::string recipe_of(const Settings &settings, const ParametricProblem &problem,
                        const std::vector<ParameterPoint> &samples);

  /// See ModelData::signature.
  DenseVector signature_of(const ParametricProblem &problem, const ParameterPoint &point);

  inline constexpr const char *model_file_name = "model.h5";
}

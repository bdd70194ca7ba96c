#pragma once

#include <cutrom/workflows/study.h>

namespace CutROM::internal
{
  /// Study::outputs, given the full-order outputs at each of the testing @p points.
  std::vector<StudyOutput> study_outputs(ReducedModel &model,
                                         const std::vector<ParameterPoint> &points,
                                         const std::vector<Outputs> &full_outputs, const Job &job);
}

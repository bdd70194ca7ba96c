#pragma once

#include <cutrom/workflows/study.h>

namespace CutROM::internal
{
  /// Sets Study::outputs and Study::final_outputs, from the full-order ones at the study's points:
  /// at their times, and at the end.
  void study_outputs(ReducedModel &model, const std::vector<Outputs> &full_outputs,
                     const std::vector<Outputs> &final_outputs, const Job &job, Study &study);
}

#pragma once

#include <cutrom/workflows/study.h>

namespace CutROM::internal
{
  /// Takes no solve. Every rank gets the result.
  Survey survey_outputs(ReducedModel &model, const Communicator &ranks);
}

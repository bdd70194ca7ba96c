#pragma once

#include <cutrom/workflows/study.h>

// The tables of report.html, with their explanations.
namespace CutROM::internal
{
  /// Each method with its most modes.
  std::string overview_table(const Study &study);

  /// The errors of each method's outputs, beside the mesh's.
  std::string outputs_table(const Study &study);

  /// The paper's three: estimators, tail and rates.
  std::string paper_tables(const Study &study);

  /// The paper's two effectivity propositions, and its coercivity constant.
  std::string proposition_tables(const Study &study);

  std::string training_tables(const ReducedModel &model);
}

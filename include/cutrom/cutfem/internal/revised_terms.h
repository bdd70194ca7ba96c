#pragma once

#include <cutrom/assembly/internal/assembler.h>

// Where the discretisation differs from that of release 0.1, whose files are still read.
namespace CutROM::internal
{
  /**
   * A problem's @p definition with a line for each revised term that it can meet at any parameters.
   * That keeps its older snapshots and models from being reused. A witness cannot, since its one
   * point may be unaffected.
   */
  std::string with_revised_terms(std::string definition, const Settings &settings,
                                 const Assembler &assembler);

  /// The overrides that give a stored problem the system that its model was trained on. DEIM's
  /// bases fit no other.
  std::vector<std::string> terms_as_trained(const std::string &problem_text);
}

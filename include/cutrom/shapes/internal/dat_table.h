#pragma once

#include <string>

namespace CutROM::internal
{
  /**
   * The rows of a `.dat` file that make its table of points, on their own lines. The titles above
   * and the notes below are left out. A row that may be a damaged point stays, so that the table's
   * reader refuses it.
   */
  std::string dat_table(const std::string &bytes, const std::string &name);
}

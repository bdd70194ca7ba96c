#pragma once

#include <optional>
#include <string>
#include <vector>

namespace CutROM::internal
{
  /// Reads back exactly. No value gives an empty cell, and NaN a ComputationError.
  std::string number_cell(std::optional<double> value);

  /// With its line end. Cells are quoted where they must be.
  std::string csv_row(const std::vector<std::string> &cells);
}

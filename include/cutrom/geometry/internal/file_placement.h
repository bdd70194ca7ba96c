#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>

// A part from a file often has other units than the box, or another origin.
namespace CutROM::internal
{
  /// A warning for each file of the level set whose part misses the box, or is out of proportion to
  /// it.
  std::vector<std::string> misplaced_files(const CutGeometry &geometry);

  /// For each, a space and a sentence with its extent and that of the box in its coordinates.
  std::string describe_files(const CutGeometry &geometry);
}

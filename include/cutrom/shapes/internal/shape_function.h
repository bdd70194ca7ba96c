#pragma once

#include <cutrom/shapes/internal/file_function.h>

namespace CutROM::internal
{
  class DatasetWriter;

  /// What a reader makes of a file.
  class ShapeFunction : public FileFunction
  {
  public:
    /// As plain arrays, so that Python and the page need no reader. @p group ends with a slash.
    virtual void write(DatasetWriter &file, const std::string &group) const = 0;
  };
}

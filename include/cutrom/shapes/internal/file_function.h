#pragma once

#include <cutrom/base/internal/interval.h>

#include <string>

namespace CutROM::internal
{
  /// What a file of `Definitions/Files` defines. Arguments beyond its number are 0.
  class FileFunction
  {
  public:
    using Arguments = std::array<double, 3>;

    virtual ~FileFunction() = default;

    /// For finite arguments.
    virtual double value(const Arguments &arguments) const = 0;

    /// Encloses value() on the whole of @p box.
    virtual Interval range(const Box &box) const = 0;

    unsigned int n_arguments = 0;

    /// Of the part, or of an array's indices.
    Box extent;

    /// Such as "12 triangles".
    std::string size;

    /// For messages.
    std::string name;
  };

  /// A use of one in a formula, with what encloses its arguments.
  struct FileCall
  {
    const FileFunction *function;
    Box arguments;
  };

  /// Such as "[0, 1] × [0, 2]".
  std::string describe_box(const Box &box, unsigned int dimension);
}

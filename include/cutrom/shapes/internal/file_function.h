#pragma once

#include <cutrom/base/internal/interval.h>

#include <functional>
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

    /// @name A surface or an outline has facets, and value() is the signed distance to them.
    /// @{
    /// Those of a triangle, or the first two of a segment. Their order means nothing.
    using Corners = std::array<Arguments, 3>;

    virtual bool has_facets() const { return false; }

    /// Visits all that meet the box, and perhaps some more. Some may lie within the solid.
    virtual void for_each_facet_near(const Box &,
                                     const std::function<void(const Corners &)> &) const
    {
    }

    /// Whether value() is negative, at less cost.
    virtual bool encloses(const Arguments &arguments) const { return value(arguments) < 0; }
    /// @}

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

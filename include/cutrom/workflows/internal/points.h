#pragma once

#include <cutrom/cutfem/parametric_problem.h>
#include <cutrom/workflows/job.h>

#include <functional>

namespace CutROM::internal
{
  /// The points of a `solve` or a `query`: those of a CSV file, or else a single one.
  struct PointSource
  {
    std::filesystem::path file;
    ParameterPoint single_point;
  };

  struct NamedField
  {
    std::string name;
    DenseVector values;
  };

  /// Gets the fields of point number @p index, counted from 0, on one rank of the group that made
  /// them.
  using FieldSink =
      std::function<void(std::size_t index, const Shape &, const std::vector<NamedField> &)>;
}

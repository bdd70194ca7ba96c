#pragma once

#include <cutrom/exact/internal/polytope.h>
#include <cutrom/exact/internal/signs.h>

#include <functional>

// The roots of a function on a segment, as shares of the way from its start.
namespace CutROM::internal
{
  /// About the distance to its zeros, in cells, so that one tolerance suits all.
  using Field = std::function<double(const Vector3 &)>;

  struct Segment
  {
    Vector3 at(const double share) const { return from + share * (to - from); }

    Vector3 from;
    Vector3 to;
  };

  struct LineScan
  {
    /// Before the first root. It changes at each.
    Sign first = Sign::zero;
    boost::container::small_vector<double, 4> roots;
  };

  /// Finds all changes of sign. A value within @p tolerance of zero has none, so a touch is no
  /// root.
  LineScan scan_line(const Field &field, const Segment &segment, double tolerance);

  /// Of a monotone function with these values at the ends. If they have one sign, the nearer end.
  double find_root(const Field &field, const Segment &segment, double at_from, double at_to);
}

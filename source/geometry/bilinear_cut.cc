#include <cutrom/geometry/internal/bilinear_cut.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    /// A linear function on [0, 1].
    struct Edge
    {
      double start;
      double end;

      double operator()(const double t) const { return start * (1 - t) + end * t; }
      double slope() const { return end - start; }
      double root_or(const double none) const
      {
        return (start < 0) != (end < 0) ? start / (start - end) : none;
      }
    };

    /// The least size of the derivative across two edges; negative if it changes sign.
    double steepness(const Edge &bottom, const Edge &top)
    {
      const double first = top.start - bottom.start;
      const double last = top.end - bottom.end;
      return 0.5 * (std::abs(first + last) - std::abs(first - last));
    }
  }

  bool add_bilinear_cut(const CellPolynomial &polynomial, const std::vector<GaussPoint> &gauss,
                        CutCellRules &rules)
  {
    // The interface is a graph over the base direction, with its heights in the steeper one.
    const CellPolynomial::Coefficients &v = polynomial.nodal_values();
    const std::array<Edge, 2> bottoms{{{v[0], v[2]}, {v[0], v[1]}}};
    const std::array<Edge, 2> tops{{{v[1], v[3]}, {v[2], v[3]}}};
    const unsigned int height =
        steepness(bottoms[1], tops[1]) > steepness(bottoms[0], tops[0]) ? 1 : 0;
    const Edge &bottom = bottoms[height];
    const Edge &top = tops[height];
    if (steepness(bottom, top) < 1e-3)
      return false;

    const auto oriented = [&](const double along, const double up) {
      return height == 1 ? Position{along, up, 0} : Position{up, along, 0};
    };
    const std::array<double, 2> roots{bottom.root_or(1), top.root_or(1)};
    const std::array<double, 4> breaks{0, std::min(roots[0], roots[1]),
                                       std::max(roots[0], roots[1]), 1};
    for (unsigned int piece = 0; piece < 3; ++piece)
    {
      const double length = breaks[piece + 1] - breaks[piece];
      const bool bottom_is_inside = bottom(breaks[piece] + length / 2) < 0;
      const bool top_is_inside = top(breaks[piece] + length / 2) < 0;
      if (length <= 0 || !(bottom_is_inside || top_is_inside))
        continue;
      for (const GaussPoint &base : gauss)
      {
        const double t = breaks[piece] + length * base.point;
        const double rise = top(t) - bottom(t);
        const double root = std::clamp(-bottom(t) / rise, 0., 1.);
        const double from = bottom_is_inside ? 0 : root;
        const double span = (top_is_inside ? 1 : root) - from;
        for (const GaussPoint &up : gauss)
        {
          rules.volume.points.push_back(oriented(t, from + span * up.point));
          rules.volume.weights.push_back(length * base.weight * span * up.weight);
        }
        if (bottom_is_inside != top_is_inside)
        {
          const double run = Edge{bottom.slope(), top.slope()}(root);
          const double norm = std::sqrt(run * run + rise * rise);
          rules.interface.points.push_back(oriented(t, root));
          rules.interface.weights.push_back(length * base.weight * norm / std::abs(rise));
          rules.interface.normals.push_back(oriented(run / norm, rise / norm));
        }
      }
    }
    return true;
  }
}

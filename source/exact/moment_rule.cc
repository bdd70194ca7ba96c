#include <cutrom/base/internal/vectorized.h>
#include <cutrom/exact/internal/moment_rule.h>

#include <algorithm>

namespace CutROM::internal
{
  namespace
  {
    /// More than the 2p + 1 nodes of the highest degree, and a whole number of Lanes.
    constexpr std::size_t width = 8;
    using Values = std::array<double, width>;

    /// The Lagrange polynomials of some nodes on a line.
    class Line
    {
    public:
      Line() = default;

      Line(const std::vector<GaussPoint> &unit_nodes, const double from, const double to)
          : size(unit_nodes.size())
      {
        for (std::size_t i = 0; i < size; ++i)
          nodes.at(i) = from + unit_nodes[i].point * (to - from);
        for (std::size_t i = 0; i < size; ++i)
          factors[i] = 1 / products(nodes[i])[i];
      }

      Values evaluate(const double x) const
      {
        Values values = products(x);
        for (std::size_t i = 0; i < width; ++i)
          values[i] *= factors[i];
        return values;
      }

      std::size_t size = 1;
      Values nodes{};

    private:
      /// For each node, that of the distances to the others.
      Values products(const double x) const
      {
        Values values{};
        double before = 1;
        for (std::size_t i = 0; i < size; before *= x - nodes[i++])
          values[i] = before;
        double after = 1;
        for (std::size_t i = size; i-- > 0; after *= x - nodes[i])
          values[i] *= after;
        return values;
      }

      Values factors{1};
    };

    /// Points that differ in one coordinate alone, as on a line of a piece, share the products.
    CUTROM_VECTORIZED void add_moments(const Rule &rule, const std::array<Line, 3> &lines,
                                       Values *const sums)
    {
      for (std::size_t first = 0, end = 1; first < rule.points.size(); first = end++)
      {
        const Position &start = rule.points[first];
        const auto differs = [&](const std::size_t q, const unsigned int d)
        { return rule.points[q][d] != start[d]; };
        const unsigned int along = end == rule.points.size() || differs(end, 0) ? 0
                                   : differs(end, 1)                            ? 1
                                                                                : 2;
        while (end < rule.points.size() && !differs(end, (along + 1) % 3) &&
               !differs(end, (along + 2) % 3))
          ++end;

        std::array<Values, 3> factors{};
        for (unsigned int d = 0; d < 3; ++d)
          factors[d] = d == along ? Values{} : lines[d].evaluate(start[d]);
        for (std::size_t q = first; q < end; ++q)
        {
          const Values own = lines[along].evaluate(rule.points[q][along]);
          for (std::size_t i = 0; i < width; ++i)
            factors[along][i] += rule.weights[q] * own[i];
        }
        for (std::size_t k = 0; k < lines[2].size; ++k)
          for (std::size_t j = 0; j < lines[1].size; ++j)
            for (std::size_t i = 0; i < width; ++i)
              sums[k * width + j][i] += factors[2][k] * factors[1][j] * factors[0][i];
      }
    }
  }

  Rule moment_rule(const Rule &rule, const unsigned int dimension,
                   const std::vector<GaussPoint> &nodes)
  {
    // On the box around the points, a thin wall or a sliver keeps all its digits.
    std::array<Line, 3> lines;
    for (unsigned int d = 0; d < dimension; ++d)
    {
      const auto [first, last] =
          std::minmax_element(rule.points.begin(), rule.points.end(),
                              [&](const Position &a, const Position &b) { return a[d] < b[d]; });
      constexpr double least_length = 1e-6;
      lines[d] = Line(nodes, (*first)[d], std::max((*last)[d], (*first)[d] + least_length));
    }
    std::array<Values, width * width> sums{};
    add_moments(rule, lines, sums.data());

    Rule result;
    for_each_in_box({}, {Index(lines[0].size), Index(lines[1].size), Index(lines[2].size)},
                    [&](const Indices &at)
                    {
                      result.points.push_back(
                          {lines[0].nodes[at[0]], lines[1].nodes[at[1]], lines[2].nodes[at[2]]});
                      result.weights.push_back(sums[at[2] * width + at[1]][at[0]]);
                    });
    return result;
  }
}

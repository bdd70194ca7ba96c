#include <cutrom/shapes/internal/shells.h>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <tuple>

namespace CutROM::internal
{
  namespace
  {
    using Number = unsigned int;
    using Sets = boost::disjoint_sets_with_storage<>;

    struct Triangle
    {
      /// Ascending.
      std::array<Number, 3> corners;
      bool is_repeated = false;
    };

    struct Side
    {
      std::pair<Number, Number> ends;
      Number triangle;
    };

    std::vector<Triangle> distinct_triangles(const Facets<3> &facets,
                                             std::vector<Place<3>> &vertices)
    {
      std::vector<std::pair<std::array<double, 3>, Number>> corners;
      corners.reserve(3 * facets.size());
      for (const Facet<3> &facet : facets)
        for (const auto &corner : facet.colwise())
          corners.push_back({{corner[0], corner[1], corner[2]}, Number(corners.size())});
      std::sort(corners.begin(), corners.end());

      std::vector<std::array<Number, 3>> all(facets.size());
      for (std::size_t i = 0; i < corners.size(); ++i)
      {
        if (i == 0 || corners[i].first != corners[i - 1].first)
          vertices.emplace_back(corners[i].first.data());
        all[corners[i].second / 3][corners[i].second % 3] = vertices.size() - 1;
      }
      for (std::array<Number, 3> &numbers : all)
        std::sort(numbers.begin(), numbers.end());
      std::sort(all.begin(), all.end());

      std::vector<Triangle> triangles;
      for (const std::array<Number, 3> &numbers : all)
        if (!triangles.empty() && triangles.back().corners == numbers)
          triangles.back().is_repeated = true;
        else if (numbers[0] != numbers[1] && numbers[1] != numbers[2])
          triangles.push_back({numbers});
      return triangles;
    }

    /// Calls @p action with the sides of all triangles that share an edge, and their number.
    template <typename Action>
    void for_each_edge(const std::vector<Triangle> &triangles, const Action &action)
    {
      std::vector<Side> sides;
      sides.reserve(3 * triangles.size());
      for (Number i = 0; i < triangles.size(); ++i)
      {
        const auto [a, b, c] = triangles[i].corners;
        sides.insert(sides.end(), {{{a, b}, i}, {{a, c}, i}, {{b, c}, i}});
      }
      std::sort(sides.begin(), sides.end(),
                [](const Side &a, const Side &b) { return a.ends < b.ends; });
      for (std::size_t first = 0, end = 0; first < sides.size(); first = end)
      {
        while (end < sides.size() && sides[end].ends == sides[first].ends)
          ++end;
        action(&sides[first], end - first);
      }
    }

    /// Two solids that touch both bring the wall between them. It is a patch of repeated triangles
    /// at whose rim three meet, and it bounds nothing.
    void remove_walls(std::vector<Triangle> &triangles)
    {
      if (std::none_of(triangles.begin(), triangles.end(),
                       [](const Triangle &triangle) { return triangle.is_repeated; }))
        return;

      Sets patches(triangles.size());
      std::vector<Number> at_rims;
      for_each_edge(triangles,
                    [&](const Side *const sides, const std::size_t count)
                    {
                      const auto is_repeated = [&](const Side &side)
                      { return triangles[side.triangle].is_repeated; };
                      if (count == 2 && is_repeated(sides[0]) && is_repeated(sides[1]))
                        patches.union_set(sides[0].triangle, sides[1].triangle);
                      else if (count > 2 && count % 2 == 1 &&
                               std::count_if(sides, sides + count, is_repeated) == 1)
                        at_rims.push_back(
                            std::find_if(sides, sides + count, is_repeated)->triangle);
                    });

      std::vector<bool> is_wall(triangles.size());
      for (const Number triangle : at_rims)
        is_wall[patches.find_set(triangle)] = true;
      std::vector<Triangle> kept;
      for (Number i = 0; i < triangles.size(); ++i)
        if (!is_wall[patches.find_set(i)])
          kept.push_back(triangles[i]);
      triangles = std::move(kept);
    }
  }

  Shells<3> find_shells(const Facets<3> &facets)
  {
    std::vector<Place<3>> vertices;
    std::vector<Triangle> triangles = distinct_triangles(facets, vertices);
    remove_walls(triangles);

    Shells<3> shells;
    Sets parts(triangles.size());
    std::vector<Number> at_cracks;
    double longest = 0;
    for_each_edge(triangles,
                  [&](const Side *const sides, const std::size_t count)
                  {
                    for (std::size_t i = 1; i < count; ++i)
                      parts.union_set(sides[0].triangle, sides[i].triangle);
                    if (count % 2 == 0)
                      return;
                    at_cracks.push_back(sides[0].triangle);
                    const auto [from, to] = sides[0].ends;
                    if (const double length = (vertices[to] - vertices[from]).norm();
                        length > longest)
                    {
                      longest = length;
                      shells.crack = (vertices[from] + vertices[to]) / 2;
                    }
                  });

    std::vector<bool> is_cracked(triangles.size());
    for (const Number triangle : at_cracks)
      is_cracked[parts.find_set(triangle)] = true;
    std::map<Number, Facets<3>> closed;
    for (Number i = 0; i < triangles.size(); ++i)
    {
      const Number part = parts.find_set(i);
      const auto [a, b, c] = triangles[i].corners;
      (is_cracked[part] ? shells.cracked : closed[part]).emplace_back() << vertices[a], vertices[b],
          vertices[c];
    }
    for (auto &entry : closed)
      shells.closed.push_back(std::move(entry.second));
    return shells;
  }
}

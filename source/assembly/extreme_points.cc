#include <cutrom/assembly/internal/extreme_points.h>
#include <cutrom/lattice/internal/lagrange_basis.h>

#include <algorithm>

namespace CutROM::internal
{
  namespace
  {
    /// The zero between two points at which @p function differs in sign.
    Position bisect(const ScalarFunction &function, Position negative, Position positive)
    {
      for (unsigned int step = 0; step < 45; ++step)
      {
        const Position middle = Box{negative, positive}.centre();
        (function(middle) < 0 ? negative : positive) = middle;
      }
      return negative;
    }
  }

  std::vector<Position> extreme_points(const Subdomain &subdomain, const Subdomain &domain,
                                       const DenseVector &boundary_values, const Site &cell,
                                       const CellPart &part)
  {
    const BackgroundMesh &mesh = subdomain.cells().mesh();
    const LagrangeBasis &basis = LagrangeBasis::of_degree(mesh.degree());
    const auto position_of = [&](const Indices &node) {
      return Position{basis.node(node[0]), basis.node(node[1]), basis.node(node[2])};
    };
    const bool is_interface = part.kind == CellPart::Kind::interface;
    const std::vector<ScalarFunction> level_sets =
        (is_interface ? domain : subdomain).cutting_level_sets(cell);

    Indices lower{};
    Indices upper{1, 1, 1};
    std::fill_n(upper.begin(), mesh.dimension(), basis.size());
    if (part.face)
    {
      lower[*part.face / 2] = Index(*part.face % 2) * mesh.degree();
      upper[*part.face / 2] = lower[*part.face / 2] + 1;
    }

    std::vector<Position> points;
    const Index first = mesh.node_number(mesh.first_node(cell.at));
    for_each_in_box(lower, upper,
                    [&](const Indices &node)
                    {
                      const Position here = position_of(node);
                      if (!is_interface || boundary_values[first + mesh.node_number(node)] == 0)
                        points.push_back(here);
                      for (unsigned int d = 0; d < mesh.dimension(); ++d)
                        if (Indices next = node; ++next[d] < upper[d])
                          for (const ScalarFunction &level_set : level_sets)
                            if (const bool is_negative = level_set(here) < 0;
                                is_negative != (level_set(position_of(next)) < 0))
                              points.push_back(is_negative
                                                   ? bisect(level_set, here, position_of(next))
                                                   : bisect(level_set, position_of(next), here));
                    });
    points.erase(std::remove_if(points.begin(), points.end(),
                                [&](const Position &point)
                                { return !subdomain.holds(cell, point); }),
                 points.end());
    return points;
  }
}

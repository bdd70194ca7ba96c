#include <cutrom/geometry/internal/interpolated_subdomain.h>

namespace CutROM::internal
{
  namespace
  {
    /// Of the way from a node to the middle of its face. The node counts as lying where that leads.
    constexpr double step_into_face = 1e-6;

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

    Position normal_of(const BackgroundMesh &mesh, const CellPolynomial &polynomial,
                       const Position &point)
    {
      Position normal{};
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
        normal[d] = polynomial.derivative(point, d) / mesh.cell_size(d);
      Eigen::Vector3d::Map(normal.data()).normalize();
      return normal;
    }

    /// Where @p level_set changes its sign between two @p nodes that lie side by side.
    std::vector<Position> crossings(const ScalarFunction &level_set,
                                    const std::vector<Position> &nodes, const Index degree)
    {
      std::vector<Position> points;
      for (Index step = 1; step < Index(nodes.size()); step *= degree + 1)
        for (Index i = 0; i < Index(nodes.size()); ++i)
          if (i / step % (degree + 1) < degree)
            if (const bool is_negative = level_set(nodes[i]) < 0;
                is_negative != (level_set(nodes[i + step]) < 0))
              points.push_back(is_negative ? bisect(level_set, nodes[i], nodes[i + step])
                                           : bisect(level_set, nodes[i + step], nodes[i]));
      return points;
    }
  }

  Rule
  InterpolatedSubdomain::piecewise_interface(const Site &cell, std::vector<ScalarFunction> switches,
                                             const std::vector<SurfaceFunction> &of_normal) const
  {
    const CellPolynomial polynomial = geometry.polynomial(cell.at);
    for (const SurfaceFunction &function : of_normal)
      switches.emplace_back(
          [&](const Position &point)
          { return function(point, normal_of(geometry.mesh(), polynomial, point)); });
    return piecewise(cell, {CellPart::Kind::interface}, std::move(switches));
  }

  // The level set also vanishes where two parts of a union abut, so a zero at a node is not enough.
  void InterpolatedSubdomain::add_nodes_of_interface(const Site &cell, Rule &rule) const
  {
    const BackgroundMesh &mesh = geometry.mesh();
    const CellPolynomial polynomial = geometry.polynomial(cell.at);
    for (const Position &node : nodes_on(mesh, {CellPart::Kind::whole}).points)
      if (std::abs(polynomial.value(node)) <= zero_of_unit_polynomial &&
          polynomial.signs().positive)
        rule.take({{node}, {0.}, {normal_of(mesh, polynomial, node)}}, 0);

    for (unsigned int face = 0; face < 2 * mesh.dimension(); ++face)
    {
      if (!polynomial.vanished_on_face(face))
        continue;
      const CellPart part{CellPart::Kind::whole, face};
      const Position middle = part.box(mesh.dimension()).centre();
      const Rule nodes = nodes_on(mesh, part);
      for (std::size_t q = 0; q < nodes.points.size(); ++q)
      {
        Position inner = nodes.points[q];
        for (unsigned int d = 0; d < 3; ++d)
          inner[d] += step_into_face * (middle[d] - inner[d]);
        if (polynomial.value(inner) < 0 && !geometry.continues_beyond(cell, face, inner))
          rule.take(nodes, q);
      }
    }
  }

  Rule InterpolatedSubdomain::extreme_points(const Site &cell, const CellPart &part) const
  {
    const BackgroundMesh &mesh = geometry.mesh();
    const Rule nodes = nodes_on(mesh, part);
    Rule candidates;
    if (part.kind == CellPart::Kind::interface)
    {
      add_nodes_of_interface(cell, candidates);
      const CellPolynomial polynomial = geometry.polynomial(cell.at);
      if (polynomial.signs().positive)
        for (const Position &point :
             crossings([&](const Position &at) { return polynomial.value(at); }, nodes.points,
                       mesh.degree()))
          candidates.take({{point}, {0.}, {normal_of(mesh, polynomial, point)}}, 0);
    }
    else
    {
      candidates = nodes;
      for (const ScalarFunction &level_set : cutting_level_sets(cell))
        for (const Position &point : crossings(level_set, nodes.points, mesh.degree()))
        {
          candidates.take(nodes, 0);
          candidates.points.back() = point;
        }
    }

    Rule rule;
    for (std::size_t q = 0; q < candidates.points.size(); ++q)
      if (holds(cell, candidates.points[q]))
        rule.take(candidates, q);
    return rule;
  }
}

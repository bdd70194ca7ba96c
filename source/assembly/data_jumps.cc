#include <cutrom/assembly/internal/data_jumps.h>

namespace CutROM::internal
{
  namespace
  {
    /// A switch is also asked where its formula is not needed, and may be undefined there.
    double finite_value(Program &program, const Position &position)
    {
      const double value = program.value(position);
      return std::isnan(value) ? 1 : std::clamp(value, -1e150, 1e150);
    }

    bool changes_sign(const ScalarFunction &function, const Rule &rule)
    {
      const bool starts_negative = !rule.empty() && function(rule.points.front()) < 0;
      return std::any_of(rule.points.begin(), rule.points.end(),
                         [&](const Position &point)
                         { return (function(point) < 0) != starts_negative; });
    }
  }

  DataJumps::DataJumps(const Subdomain &shape, const std::deque<Expression> &expressions,
                       std::vector<const Expression *> others)
      : subdomain(shape), mesh(shape.cells().mesh()), rim(coincidence_distance(mesh))
  {
    for (const Expression &expression : expressions)
      others.push_back(&expression);
    for (const Expression *const expression : others)
      if (!expression->internals().switches().empty())
        formulas.push_back({&expression->internals()});
  }

  Box DataJumps::interior_of(const Site &cell, const CellPart &part) const
  {
    const Box unit = part.box(mesh.dimension());
    Box box{position_in_cell(mesh, cell.at, unit.lower),
            position_in_cell(mesh, cell.at, unit.upper)};
    for (unsigned int d = 0; d < 3; ++d)
      if (!unit.is_flat(d))
      {
        box.lower[d] += rim;
        box.upper[d] -= rim;
      }
    return box;
  }

  bool DataJumps::may_cross(const Site &cell)
  {
    switches.clear();
    for (const Watched &watched : formulas)
      for (Switches &component : watched.formula->switches())
        component.find(interior_of(cell, {CellPart::Kind::whole}), switches);
    return !switches.empty();
  }

  bool DataJumps::refine(const Site &cell, const CellPart &part)
  {
    const std::size_t n_known = switches.size();
    for (const Watched &watched : formulas)
      if (watched.formula->n_reads != watched.earlier_reads)
        for (Switches &component : watched.formula->switches())
          component.find(interior_of(cell, part), switches);
    if (switches.size() == n_known)
      return false;

    const Position corner = position_in_cell(mesh, cell.at, {});
    std::vector<ScalarFunction> in_cell;
    in_cell.reserve(switches.size());
    for (Program *const program : switches)
      in_cell.emplace_back(
          [&, program](Position point)
          {
            for (unsigned int d = 0; d < 3; ++d)
              point[d] = corner[d] + point[d] * mesh.cell_size(d);
            return finite_value(*program, point);
          });
    refined = subdomain.piecewise(cell, part, in_cell);

    // Ranges are too wide at times, and a jump in the cell may pass the part by.
    return std::any_of(in_cell.begin(), in_cell.end(),
                       [&](const ScalarFunction &function)
                       { return changes_sign(function, refined); });
  }

  Position DataJumps::normal_near(const Position &point) const
  {
    const double step = 1e-3 * mesh.shortest_cell_side();
    Position normal{1, 0, 0};
    double least_distance = HUGE_VAL;
    for (Program *const program : switches)
    {
      const double value = finite_value(*program, point);
      Eigen::Vector3d slope;
      for (unsigned int d = 0; d < 3; ++d)
      {
        Position moved = point;
        moved[d] += step;
        slope[d] = finite_value(*program, moved) - value;
      }
      if (const double distance = std::abs(value) / slope.blueNorm(); distance < least_distance)
      {
        least_distance = distance;
        Eigen::Vector3d::Map(normal.data()) = slope.stableNormalized();
      }
    }
    return normal;
  }
}

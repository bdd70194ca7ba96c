#include <cutrom/formulas/internal/compiled_formula.h>

#include <algorithm>
#include <set>

namespace CutROM::internal
{
  CompiledFormula::CompiledFormula(std::string formula_key, Graph &formulas,
                                   std::vector<Graph::Id> component_nodes)
      : name(std::move(formula_key)), graph(formulas), roots(std::move(component_nodes))
  {
    for (const Graph::Id node : roots)
      needs_normal |= programs.emplace_back(graph, node).uses_normal();
  }

  void CompiledFormula::set_normal(const std::array<double, 3> &normal)
  {
    for (Program &component : programs)
      component.set_normal(normal);
    has_normal = true;
  }

  bool CompiledFormula::find_normal(const std::array<double, 3> &position)
  {
    if (!normals)
      return has_normal;
    const std::optional<std::array<double, 3>> normal = normals->at(position);
    if (normal)
      set_normal(*normal);
    return normal.has_value();
  }

  void CompiledFormula::set_parameters(const std::vector<double> &point)
  {
    current_parameters = point;
    update();
  }

  void CompiledFormula::set_time(const double new_time)
  {
    time = new_time;
    update();
  }

  void CompiledFormula::update()
  {
    parameters_and_time = current_parameters;
    parameters_and_time.push_back(time);
    for (Program &component : programs)
      component.set_parameters(parameters_and_time);
    for (Switches &component : known_switches)
      component.set_parameters(parameters_and_time);
  }

  bool CompiledFormula::needs(const Graph::Id part) const
  {
    return std::any_of(roots.begin(), roots.end(),
                       [&](const Graph::Id id) { return graph.needs(id, part); });
  }

  std::vector<Switches> &CompiledFormula::switches()
  {
    if (!has_sought_switches)
      for (const Graph::Id node : std::set(roots.begin(), roots.end()))
        if (Switches found(graph, node); !found.empty())
          known_switches.emplace_back(std::move(found)).set_parameters(parameters_and_time);
    has_sought_switches = true;
    return known_switches;
  }
}

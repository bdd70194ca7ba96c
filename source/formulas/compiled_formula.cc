#include <cutrom/formulas/internal/compiled_formula.h>

#include <set>

namespace CutROM::internal
{
  CompiledFormula::CompiledFormula(std::string formula_key, Graph &formulas,
                                   std::vector<Graph::Id> component_nodes)
      : name(std::move(formula_key)), graph(formulas), roots(std::move(component_nodes))
  {
    for (const Graph::Id node : roots)
      programs.emplace_back(graph, node);
  }

  void CompiledFormula::set_parameters(const std::vector<double> &point)
  {
    current_parameters = point;
    for (Program &component : programs)
      component.set_parameters(point);
    for (Switches &component : known_switches)
      component.set_parameters(point);
  }

  std::vector<Switches> &CompiledFormula::switches()
  {
    if (!has_sought_switches)
      for (const Graph::Id node : std::set(roots.begin(), roots.end()))
        if (Switches found(graph, node); !found.empty())
          known_switches.emplace_back(std::move(found)).set_parameters(current_parameters);
    has_sought_switches = true;
    return known_switches;
  }
}

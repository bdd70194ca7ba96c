#pragma once

#include <cutrom/formulas/internal/switches.h>

#include <string>

namespace CutROM::internal
{
  /// What stands behind an Expression: its programs, and a record of how it has been used.
  class CompiledFormula
  {
  public:
    /// @p formulas, which must outlive this object, has a node for each component.
    CompiledFormula(std::string formula_key, Graph &formulas,
                    std::vector<Graph::Id> component_nodes);

    void set_parameters(const std::vector<double> &point);

    const std::string &key() const { return name; }
    const std::vector<double> &parameters() const { return current_parameters; }
    const Graph::Node &root(const unsigned int component) const { return graph[roots[component]]; }
    unsigned int n_components() const { return roots.size(); }
    Program &program(const unsigned int component) { return programs.at(component); }

    /// Of the components that can jump. They are worked out at the first call.
    std::vector<Switches> &switches();

    bool has_applied() const { return is_region ? was_non_zero : n_reads > 0; }

    /// Calls of Expression::value(), and whether any gave something else than zero.
    std::size_t n_reads = 0;
    bool was_non_zero = false;

    /// It selects where something holds, so it is of no use if it is always zero.
    bool is_region = false;

  private:
    std::string name;
    Graph &graph;
    std::vector<Graph::Id> roots;
    std::vector<Program> programs;
    std::vector<double> current_parameters;
    std::vector<Switches> known_switches;
    bool has_sought_switches = false;
  };
}

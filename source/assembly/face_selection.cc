#include <cutrom/assembly/internal/face_selection.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/formulas/internal/sign_rules.h>

namespace CutROM::internal
{
  namespace
  {
    /// Of coincidence_distance(): a point this close to the zeros of a definition lies on them.
    constexpr double closeness = 1e-4;

    /// Whether a definition is a function of the position, and of nothing that a shape cannot have.
    bool can_be_face(Scope &scope, const Graph::Id node)
    {
      const Graph &graph = scope.graph();
      const std::vector<Graph::Id> needed = graph.needed_for(node);
      return graph[node].depends_on_position && !graph.needs(node, scope.time()) &&
             std::none_of(needed.begin(), needed.end(),
                          [&](const Graph::Id id)
                          {
                            return graph[id].operation == Operation::coordinate &&
                                   graph[id].operands[0] >= Graph::first_field;
                          });
    }
  }

  FaceSelection::FaceSelection(const Settings &settings, const std::string &key,
                               const CutGeometry &domain)
      : geometry(domain), scope(settings)
  {
    Graph &graph = scope.graph();
    std::map<std::string, Graph::Id> faces;
    std::vector<std::string> names;
    for (const auto &[name, node] : scope.plain_definitions())
      if (can_be_face(scope, node))
        faces[names.emplace_back(name)] = node;

    std::vector<Graph::Id> chosen;
    std::vector<Graph::Id> rims{graph.constant(0)};
    for (const std::string &name : settings.names(key))
    {
      if (faces.count(name) == 0)
        settings.fail(key,
                      quote(name) +
                          " is no face. A face is one of Definitions/Functions that depends on the "
                          "coordinates and has no arguments. " +
                          (names.empty() ? "Define one, such as 'bore = sqrt(x^2 + y^2) - 1'."
                                         : "Give some of " + join(names, ", ") + "."));
      chosen.push_back(faces.at(name));
      if (geometry.is_exact() && has_edges(graph, chosen.back()) &&
          !calls_file(graph, chosen.back()))
        rims.push_back(graph.apply(Operation::less, chosen.back(), graph.constant(0)));
    }
    definitions.emplace(key, graph, chosen);
    rim_formula.emplace(key, graph, rims);
    set_parameters(scope.parameter_space().centre());
  }

  void FaceSelection::set_parameters(const ParameterPoint &point)
  {
    definitions->set_parameters(point);
    rim_formula->set_parameters(point);
  }

  // A definition has the point if it vanishes as near, along the normal, as the level set does.
  // That is no distance at all on an exact face, and the interpolant's error on any other.
  bool FaceSelection::has(const Position &position, const Position &normal)
  {
    const BackgroundMesh &mesh = geometry.mesh();
    const auto moved = [&](const double distance)
    {
      Position point = position;
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
        point[d] = std::clamp(point[d] + distance * normal[d], mesh.node_coordinates(d).front(),
                              mesh.node_coordinates(d).back());
      return point;
    };
    const double step = coincidence_distance(mesh);
    const double level = geometry.level_set().value(position);
    const double rise = std::abs(geometry.level_set().value(moved(-step)) - level);
    const double offset = rise > 0 ? std::abs(level) / rise * step : 0;
    const double reach = std::min(1.5 * offset, mesh.shortest_cell_side()) +
                         std::max(closeness * step, 8 * (step - 1e-6 * mesh.shortest_cell_side()));

    ++rim_formula->n_reads;
    for (unsigned int k = 0; k < definitions->n_components(); ++k)
    {
      Program &definition = definitions->program(k);
      const double value = definition.value(position);
      for (const double side : {-1, 1})
        if (const double change = definition.value(moved(side * reach)) - value;
            change != 0 && std::abs(value) <= std::abs(change))
          return true;
    }
    return false;
  }
}

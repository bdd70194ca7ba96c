#include <cutrom/base/internal/text.h>
#include <cutrom/explorer/internal/page_geometry.h>
#include <cutrom/formulas/internal/built_ins.h>
#include <cutrom/formulas/internal/scope.h>
#include <cutrom/geometry/internal/cut_geometry.h>
#include <cutrom/geometry/internal/representation.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/shapes/internal/shape_files.h>

#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    using Json = nlohmann::json;

    /// In the order of Operation. The page knows them by these names.
    constexpr std::array operation_names{
        "constant",      "coordinate",  "parameter", "negate", "square",   "sqrt",
        "abs",           "is_non_zero", "",          "add",    "subtract", "multiply",
        "divide",        "power",       "atan2",     "min",    "max",      "less",
        "less_or_equal", "equal",       "choose",    "file"};
    static_assert(operation_names.size() == std::size_t(Operation::from_file) + 1);

    /// Each step names its operation and the earlier steps that it takes. The normal follows the
    /// three coordinates. Null for no formula.
    Json steps_of(Scope &scope, const std::string &formula)
    {
      const Tokens tokens = first_component(formula);
      if (tokens.empty())
        return {};
      const std::vector<Graph::Id> needed = scope.graph().needed_for(scope.compile(tokens));
      Json steps = Json::array();
      for (const Graph::Id id : needed)
      {
        const Graph::Node &node = scope.graph()[id];
        Json step{{"operation", node.operation == Operation::function
                                    ? name_of(*node.function)
                                    : operation_names.at(std::size_t(node.operation))},
                  {"operands", Json::array()}};
        for (unsigned int i = 0; i < count_operands(node.operation); ++i)
          step["operands"].push_back(
              std::lower_bound(needed.begin(), needed.end(), node.operands[i]) - needed.begin());
        // As text, since JSON has no infinity.
        if (node.operation == Operation::constant)
          step["value"] = exact_text(node.value);
        if (node.operation == Operation::coordinate || node.operation == Operation::parameter)
          step["index"] = node.operands[0] < Graph::first_normal
                              ? node.operands[0]
                              : 3 + node.operands[0] - Graph::first_normal;
        if (node.operation == Operation::from_file)
          step["file"] = node.function->file->name;
        steps.push_back(std::move(step));
      }
      return steps;
    }

    /// A level set at the nodes of its cut cells, and only its sign at the others.
    struct StoredShape
    {
      StoredShape(CutGeometry &geometry, const ParameterPoint &point)
      {
        geometry.set_parameters(point);
        geometry.classify_all();
        const BackgroundMesh &mesh = geometry.mesh();
        const Mask is_exact =
            nodes_of(mesh, runs_where(mesh.cells_per_direction(), [&](const Index cell)
                                      { return geometry.status(cell) == CellStatus::cut; }));
        for (Index node = 0; node < mesh.n_nodes(); ++node)
        {
          const double value = geometry.nodal_values()[node];
          const double kept = is_exact[node] ? value : value < 0 ? -1 : 1;
          if (runs.empty() || runs.back() != kept)
            runs.insert(runs.end(), {double(node), kept});
        }
      }

      /// Pairs of a first node and the value from there on.
      std::vector<double> runs;
    };

    /// The number of stops of each free parameter, for a grid of at most so many points.
    std::vector<Index> share_stops(const std::size_t dimension, const double most)
    {
      std::vector<Index> stops(dimension, 1);
      double count = 1;
      for (std::size_t d = 0; dimension > 0 && stops[d] < 201; d = (d + 1) % dimension)
      {
        count *= double(stops[d] + 1) / double(stops[d]);
        if (count > most)
          break;
        ++stops[d];
      }
      return stops;
    }

    Json store_shapes(const ParametricProblem &problem, PageDatasets &datasets)
    {
      const ParameterSpace &space = problem.parameter_space();
      CutGeometry geometry(problem.settings());
      // About 2 MB, and a few seconds.
      const double length =
          double(StoredShape(geometry, sobol_points(space, 1, 0).front()).runs.size());
      const std::vector<Index> stops =
          share_stops(space.free_positions().size(),
                      std::min(2e5 / length, 5e7 / double(problem.mesh().n_nodes())));
      const Index count =
          std::accumulate(stops.begin(), stops.end(), Index(1), std::multiplies<>());
      for (Index number = 0; number < count; ++number)
      {
        std::vector<double> scaled;
        for (Index d = 0, rest = number; d < Index(stops.size()); rest /= stops[d++])
          scaled.push_back(stops[d] == 1 ? 0
                                         : 2 * double(rest % stops[d]) / double(stops[d] - 1) - 1);
        if (const ParameterPoint point = space.from_scaled(scaled); space.meets_constraint(point))
          datasets.write_vector("stored/" + std::to_string(number),
                                to_dense(StoredShape(geometry, point).runs));
      }
      return stops;
    }
  }

  Json describe_geometry(const ParametricProblem &problem, const bool needs_field,
                         PageDatasets &datasets)
  {
    const Settings &settings = problem.settings();
    Scope scope(settings);
    Json geometry{{"constraint", steps_of(scope, settings.text("Parameter space/Constraint"))},
                  {"isExact", representation_of(settings) == Representation::exact},
                  {"materials", Json::array()},
                  {"boundaries", Json::array()},
                  {"points", settings.points("Outputs/Points", problem.mesh().dimension())}};
    if (settings.text("Geometry/Shape") == "formula")
      geometry["domain"] = steps_of(scope, settings.text("Geometry/Level set"));
    else if (needs_field)
      geometry["stops"] = store_shapes(problem, datasets);
    for (const NamedSection &section : settings.named_sections("Material"))
      geometry["materials"].push_back(steps_of(scope, settings.text(section.path + "/Level set")));
    for (const NamedSection &section : settings.named_sections("Boundary"))
    {
      Json faces = Json::array();
      for (const std::string &name : settings.names(section.path + "/Faces"))
        faces.push_back(steps_of(scope, name));
      geometry["boundaries"].push_back(
          {{"where", settings.choice_positions(section.path + "/Where")},
           {"faces", faces},
           {"region", steps_of(scope, settings.text(section.path + "/Region"))}});
    }
    for (const auto &[name, shape] : shape_files(settings))
      shape->function->write(datasets, "shapes/" + name + "/");
    return geometry;
  }
}

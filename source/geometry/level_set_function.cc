#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/geometry/internal/level_set_function.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    const std::string formula_shape = "formula";

    class FormulaLevelSet : public LevelSetFunction
    {
    public:
      explicit FormulaLevelSet(const Settings &settings) : formula(settings, "Geometry/Level set")
      {
      }

      void set_parameters(const ParameterPoint &point) override { formula.set_parameters(point); }
      double value(const Position &position) const override
      {
        return formula.extended_value(position);
      }
      std::string description() const override { return formula.description(); }

    private:
      Expression formula;
    };

    template <int dim>
    class PluginLevelSet : public LevelSetFunction
    {
    public:
      explicit PluginLevelSet(const Settings &settings)
          : name(settings.text("Geometry/Shape")), space(settings), mesh(settings),
            plugin(std::get<dim - 2>(level_set_plugins().at(name).factories)(settings))
      {
      }

      void set_parameters(const ParameterPoint &point) override
      {
        parameters = point;
        plugin->set_parameters(point);
      }

      double value(const Position &position) const override
      {
        dealii::Point<dim> point;
        for (unsigned int d = 0; d < dim; ++d)
          point[d] = position[d];
        const double result = plugin->value(point);
        if (std::isnan(result))
          throw InputError(description() + " is not a number at " +
                           describe_position(mesh, position) + " for " +
                           space.describe(parameters) + ".");
        return result;
      }

      std::string description() const override { return "Geometry/Shape = " + name; }

    private:
      std::string name;
      ParameterSpace space;
      BackgroundMesh mesh;
      std::unique_ptr<LevelSet<dim>> plugin;
      ParameterPoint parameters;
    };
  }

  std::map<std::string, Plugin<LevelSet>> &level_set_plugins()
  {
    static std::map<std::string, Plugin<LevelSet>> plugins;
    return plugins;
  }

  void LevelSetFunction::declare(Schema &schema)
  {
    std::vector<std::string> shapes{formula_shape};
    for (const auto &[name, plugin] : level_set_plugins())
      shapes.push_back(name);
    schema.declare_choice("Geometry/Shape", formula_shape, shapes,
                          "A formula, or the name of a level set that the program has registered.");

    const std::string shape = schema.chosen("Geometry/Shape");
    if (shape == formula_shape)
      schema.declare_expression("Geometry/Level set", "x^2 + y^2 - 1", "Negative in the domain.");
    else
      level_set_plugins().at(shape).declare(schema);
  }

  std::unique_ptr<LevelSetFunction> LevelSetFunction::create(const Settings &settings)
  {
    if (settings.text("Geometry/Shape") == formula_shape)
      return std::make_unique<FormulaLevelSet>(settings);
    if (settings.integer("Dimension") == 2)
      return std::make_unique<PluginLevelSet<2>>(settings);
    return std::make_unique<PluginLevelSet<3>>(settings);
  }
}

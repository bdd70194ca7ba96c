#include <cutrom/cutfem/internal/revised_terms.h>

namespace CutROM::internal
{
  namespace
  {
    const std::string projection_name = "Projection from";
    const std::string projection_key = "Discretization/" + projection_name;
  }

  std::string with_revised_terms(std::string definition, const Settings &settings,
                                 const Assembler &assembler)
  {
    // The key counts only where it acts.
    if (settings.is_declared(projection_key))
    {
      const std::string line = settings.canonical_text({projection_key});
      definition.erase(definition.find(line), line.size());
    }

    const std::vector<NamedSection> materials = settings.named_sections("Material");
    bool has_bulk = false;
    bool may_project = false;
    for (std::size_t m = 0; m <= materials.size(); ++m)
    {
      has_bulk = has_bulk || assembler.material(m).bulk() != nullptr;
      if (assembler.traits().is_transient && settings.text("Equation/Name") == "heat")
        may_project =
            may_project ||
            Expression(m == 0 ? settings : settings.overridden("Equation", materials[m - 1].path),
                       "Equation/Initial value", 1, {true})
                .depends_on_position();
    }

    if (!materials.empty() && !assembler.degrees().are_all_full())
      definition += "Contacts take each component's own degree\n";
    if (has_bulk)
      definition +=
          "The divergence is projected" +
          (settings.is_declared(projection_key) ? " from " + settings.text(projection_key) : "") +
          "\n";
    if (may_project)
      definition += "The initial value is projected\n";
    return definition;
  }

  std::vector<std::string> terms_as_trained(const std::string &problem_text)
  {
    if (problem_text.find("elasticity") == std::string::npos ||
        problem_text.find("set " + projection_name) != std::string::npos ||
        !Settings::from_text(problem_text, ParametricProblem::declare).is_declared(projection_key))
      return {};
    return {projection_key + "=0.5"};
  }
}

#include <cutrom/exact/internal/formula_pieces.h>
#include <cutrom/geometry/internal/representation.h>

namespace CutROM::internal
{
  void declare_representation(Schema &schema)
  {
    schema.declare_choice(
        representation_key, "automatic", {"automatic", "exact", "interpolated"},
        "exact keeps edges, thin walls and the facets of files as they are. interpolated "
        "takes each level set's interpolant on the mesh, which is faster for a smooth shape. "
        "automatic is exact if a level set has min, max, abs, if or a shape function, or "
        "uses the facets of a file.");
  }

  std::string key_of_domain(const Settings &settings)
  {
    return settings.text("Geometry/Shape") == "formula" ? "Geometry/Level set" : "";
  }

  Representation representation_of(const Settings &settings)
  {
    if (const std::string choice = settings.text(representation_key); choice != "automatic")
      return choice == "exact" ? Representation::exact : Representation::interpolated;
    std::vector<std::string> keys{key_of_domain(settings)};
    for (const NamedSection &section : settings.named_sections("Material"))
      if (const std::string key = section.path + "/Level set"; !settings.text(key).empty())
        keys.push_back(key);
    return FormulaPieces(settings, keys).has_edges_or_facets() ? Representation::exact
                                                               : Representation::interpolated;
  }
}

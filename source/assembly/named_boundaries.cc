#include <cutrom/assembly/internal/face_selection.h>
#include <cutrom/assembly/internal/named_boundaries.h>

#include <algorithm>

namespace CutROM::internal
{
  void NamedBoundaries::declare(Schema &schema)
  {
    schema.declare_named_sections(
        "Boundary",
        [](Schema &keys, const std::string &path)
        {
          keys.declare_choices(
              path + "/Where", "interface",
              {"x_lower", "x_upper", "y_lower", "y_upper", "z_lower", "z_upper", "interface"},
              "The interface, sides of the box, or both.");
          keys.declare_names(path + "/Faces", "",
                             "Names from Definitions/Functions. If given, only the parts of the "
                             "interface on which one of them is zero belong to the boundary.");
          keys.declare_expression(
              path + "/Region", "1",
              "A condition such as x > 0 or n_x > 0.5, which selects a part of those. The "
              "first boundary in the file that claims a point has it.");
        });
  }

  NamedBoundaries::NamedBoundaries(const Settings &settings, const CutGeometry &domain)
      : mesh(domain.mesh())
  {
    for (const NamedSection &section : settings.named_sections("Boundary"))
    {
      const std::string key = section.path + "/Where";
      std::bitset<7> where;
      for (const unsigned int position : settings.choice_positions(key))
      {
        if (position >= 2 * mesh.dimension() &&
            static_cast<Boundary>(position) != Boundary::interface)
          settings.fail(key, "a box in 2D has no z sides. Remove them, or set Dimension to 3.");
        where.set(position);
      }
      if (where.none())
        settings.fail(key, "name the interface, or a side of the box.");

      std::unique_ptr<FaceSelection> faces;
      if (const std::string faces_key = section.path + "/Faces"; !settings.text(faces_key).empty())
      {
        if (!where[static_cast<std::size_t>(Boundary::interface)])
          settings.fail(
              faces_key,
              "faces are parts of the interface. Add interface to Where, or remove this key.");
        faces = std::make_unique<FaceSelection>(settings, faces_key, domain);
      }
      entries.push_back(
          {section.name, where, Expression(settings, section.path + "/Region"), std::move(faces)});
    }
  }

  NamedBoundaries::~NamedBoundaries() = default;

  std::vector<CompiledFormula *> NamedBoundaries::rims() const
  {
    std::vector<CompiledFormula *> formulas;
    for (const Entry &entry : entries)
    {
      formulas.push_back(&entry.region.internals());
      if (entry.faces)
        formulas.push_back(&entry.faces->rims());
    }
    return formulas;
  }

  std::vector<const Expression *> NamedBoundaries::regions() const
  {
    std::vector<const Expression *> formulas;
    formulas.reserve(entries.size());
    for (const Entry &entry : entries)
      formulas.push_back(&entry.region);
    return formulas;
  }

  void NamedBoundaries::set_parameters(const ParameterPoint &point)
  {
    for (Entry &entry : entries)
    {
      entry.region.set_parameters(point);
      if (entry.faces)
        entry.faces->set_parameters(point);
    }
  }

  NamedBoundaries::Claim NamedBoundaries::claim(const Boundary boundary, const Position &position,
                                                const Position &normal)
  {
    for (std::size_t i = 0; i < entries.size(); ++i)
    {
      const Entry &entry = entries[i];
      if (!entry.where[static_cast<std::size_t>(boundary)] ||
          (entry.faces && boundary == Boundary::interface && !entry.faces->has(position, normal)))
        continue;
      entry.region.internals().set_normal(normal);
      if (entry.region.value(position) != 0)
        return i;
    }
    return std::nullopt;
  }

  std::vector<std::pair<NamedBoundaries::Claim, Rule>>
  NamedBoundaries::split(const Site &cell, const Boundary boundary, const Rule &rule)
  {
    std::vector<std::pair<Claim, Rule>> parts;
    for (std::size_t q = 0; q < rule.points.size(); ++q)
    {
      const Claim owner =
          claim(boundary, position_in_cell(mesh, cell.at, rule.points[q]), rule.normals[q]);
      auto part = std::find_if(parts.begin(), parts.end(),
                               [&](const auto &known) { return known.first == owner; });
      if (part == parts.end())
        part = parts.insert(part, {owner, {}});
      part->second.take(rule, q);
      if (owner)
        entries[*owner].was_met = true;
    }
    return parts;
  }

  std::vector<std::string> NamedBoundaries::unmet() const
  {
    std::vector<std::string> names;
    for (const Entry &entry : entries)
      if (!entry.was_met)
        names.push_back(entry.name);
    return names;
  }
}

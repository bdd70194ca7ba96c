#include <cutrom/geometry/internal/cell_split.h>

#include <algorithm>
#include <unordered_map>

namespace CutROM::internal
{
  namespace
  {
    const std::string kind = "Material";

    struct SharedCell
    {
      CellClaims claims;
      std::map<Index, CutCellRules> rules;
    };

    using SharedCells = std::unordered_map<Index, SharedCell>;

    /// In a cell that it does not share, a material has the domain's rules.
    class Material final : public Subdomain, public ActiveMesh
    {
    public:
      Material(const Index number, CutQuadrature &whole, const SharedCells &shared_cells)
          : ActiveMesh(whole.cells().mesh()), own(number), domain(whole), shared(shared_cells)
      {
      }

      void clear() { cell_statuses.assign(mesh().n_cells(), CellStatus::outside); }
      void set_status(const Index cell, const CellStatus value) { cell_statuses[cell] = value; }

      const ActiveMesh &cells() const override { return *this; }

      const CutCellRules &on_cell(const Site &cell) override
      {
        const SharedCell *const split = find(cell);
        return split ? split->rules.at(own) : domain.on_cell(cell);
      }

      const Rule &on_face(const Site &cell, const unsigned int face) override
      {
        // A face on which the domain's level set vanishes is interface.
        if (const Rule &whole = domain.on_face(cell, face); !find(cell) || whole.empty())
          return whole;
        return face_rule = piecewise(cell, {CellPart::Kind::in_domain, face}, {});
      }

      Rule piecewise(const Site &cell, const CellPart &part,
                     std::vector<ScalarFunction> switches) const override
      {
        const SharedCell *const split = find(cell);
        if (!split || part.kind == CellPart::Kind::whole)
          return domain.piecewise(cell, part, std::move(switches));
        return rules_by_material(split->claims, cell, part, std::move(switches), domain)[own];
      }

      bool holds(const Site &cell, const Position &point) const override
      {
        const SharedCell *const split = find(cell);
        if (!split)
          return domain.holds(cell, point);

        // A point on an interface belongs to both sides.
        const std::vector<CellPolynomial> &polynomials = split->claims.polynomials();
        std::vector<Mask> signs{split->claims.negative_at(point)};
        for (std::size_t i = 0; i < polynomials.size() && signs.size() < 256; ++i)
          if (std::abs(polynomials[i].value(point)) <= zero_of_unit_polynomial)
            for (Mask other : std::vector(signs))
            {
              other[i] = !other[i];
              signs.push_back(other);
            }
        return std::any_of(signs.begin(), signs.end(),
                           [&](const Mask &negative)
                           { return split->claims.material_where(negative) == own; });
      }

      std::vector<ScalarFunction> cutting_level_sets(const Site &cell) const override
      {
        const SharedCell *const split = find(cell);
        return split ? split->claims.switches() : domain.cutting_level_sets(cell);
      }

    private:
      const SharedCell *find(const Site &cell) const
      {
        const auto found =
            status(cell.number) == CellStatus::cut ? shared.find(cell.number) : shared.end();
        return found == shared.end() ? nullptr : &found->second;
      }

      Index own;
      CutQuadrature &domain;
      const SharedCells &shared;
      Rule face_rule;
    };
  }

  class MaterialGeometry::Partition
  {
  public:
    Partition(const std::deque<CutGeometry> &geometries, CutQuadrature &whole) : domain(whole)
    {
      for (const CutGeometry &geometry : geometries)
      {
        materials.emplace_back(level_sets.size(), domain, shared);
        level_sets.push_back(&geometry);
      }
    }

    std::vector<Contact> share_out()
    {
      shared.clear();
      for (Material &material : materials)
        material.clear();

      const Runs active = level_sets.front()->active_cells();
      std::vector<Contact> contacts;
      for_each_site(active, [&](const Site &cell) { share_out(cell, contacts); });
      for_each_site(active,
                    [&](const Site &cell)
                    {
                      for (unsigned int d = 0; d < domain.cells().mesh().dimension(); ++d)
                        add_contacts_on_face(cell, d, contacts);
                    });
      std::stable_sort(contacts.begin(), contacts.end(),
                       [](const Contact &a, const Contact &b)
                       { return a.cell.number < b.cell.number; });
      return contacts;
    }

    std::deque<Material> materials;

  private:
    void share_out(const Site &cell, std::vector<Contact> &contacts)
    {
      CellClaims claims(level_sets, cell);
      const CellStatus status = domain.cells().status(cell.number);
      if (!claims.is_split())
        return materials[*claims.material_where({1})].set_status(cell.number, status);

      CellSplit split = split_cell(claims, cell, domain);
      if (split.rules.size() < 2)
      {
        const Index only = split.rules.empty()
                               ? *claims.material_where(Mask(claims.polynomials().size(), 1))
                               : split.rules.begin()->first;
        return materials[only].set_status(cell.number, status);
      }

      for (const auto &entry : split.rules)
        materials[entry.first].set_status(cell.number, CellStatus::cut);
      std::move(split.contacts.begin(), split.contacts.end(), std::back_inserter(contacts));
      shared.emplace(cell.number, SharedCell{std::move(claims), std::move(split.rules)});
    }

    /// Only a level set that vanishes on a face can give its two sides to different materials.
    void add_contacts_on_face(const Site &cell, const unsigned int direction,
                              std::vector<Contact> &contacts)
    {
      const std::optional<Site> next = neighbor(domain.cells().mesh(), cell, 2 * direction + 1);
      if (!next || !domain.cells().is_active(next->number))
        return;
      const auto vanishes = [&](const CutGeometry *const geometry)
      {
        return (geometry->status(cell.number) == CellStatus::cut ||
                geometry->status(next->number) == CellStatus::cut) &&
               geometry->polynomial(geometry->is_active(cell.number) ? cell.at : next->at)
                   .vanished_on_face(2 * direction + (geometry->is_active(cell.number) ? 1 : 0));
      };
      if (std::none_of(level_sets.begin() + 1, level_sets.end(), vanishes))
        return;

      for (Contact &contact :
           contacts_on_face(CellClaims(level_sets, cell), CellClaims(level_sets, *next), cell,
                            direction, domain))
        if (materials[contact.materials[0]].is_active(cell.number) &&
            materials[contact.materials[1]].is_active(next->number))
          contacts.push_back(std::move(contact));
    }

    std::vector<const CutGeometry *> level_sets;
    CutQuadrature &domain;
    SharedCells shared;
  };

  void MaterialGeometry::declare(Schema &schema)
  {
    schema.declare_named_sections(kind,
                                  [](Schema &keys, const std::string &path)
                                  {
                                    keys.declare_expression(
                                        path + "/Level set", "",
                                        "Negative in the material. The first material in the file "
                                        "that claims a point has it.");
                                  });
  }

  MaterialGeometry::MaterialGeometry(const Settings &settings)
  {
    quadrature = CutQuadrature::create(level_sets.emplace_back(settings));
    for (const NamedSection &section : settings.named_sections(kind))
    {
      const std::string key = section.path + "/Level set";
      if (settings.text(key).empty())
        settings.fail(key, "a material needs a level set, which is negative inside it.");
      level_sets.emplace_back(settings, LevelSetFunction::create(settings, key));
    }
    if (n_materials() > 1)
      partition = std::make_unique<Partition>(level_sets, *quadrature);
  }

  MaterialGeometry::~MaterialGeometry() = default;

  void MaterialGeometry::set_parameters(const ParameterPoint &point)
  {
    for (CutGeometry &geometry : level_sets)
      geometry.set_parameters(point);
    quadrature->forget();
  }

  void MaterialGeometry::classify_level_sets()
  {
    for (CutGeometry &geometry : level_sets)
      geometry.classify_all();
  }

  void MaterialGeometry::classify_all()
  {
    classify_level_sets();
    if (partition)
      all_contacts = partition->share_out();
  }

  Subdomain &MaterialGeometry::subdomain(const Index material)
  {
    return partition ? static_cast<Subdomain &>(partition->materials[material]) : *quadrature;
  }

  const ActiveMesh &MaterialGeometry::cells(const Index material) const
  {
    return partition ? static_cast<const ActiveMesh &>(partition->materials[material]) : domain();
  }

  DenseVector MaterialGeometry::bounding_level_set(const Index material) const
  {
    DenseVector values = material == 0 ? DenseVector::Constant(mesh().n_nodes(), -HUGE_VAL)
                                       : level_sets[material].nodal_values();
    for (Index earlier = 1; earlier < (material == 0 ? n_materials() : material); ++earlier)
      values = values.cwiseMax(-level_sets[earlier].nodal_values());
    return values;
  }

  Mask MaterialGeometry::nodes_in(const Index material) const
  {
    const DenseVector values = bounding_level_set(material).cwiseMax(domain().nodal_values());
    Mask members(mesh().n_nodes());
    std::transform(values.begin(), values.end(), members.begin(),
                   [](const double value) { return value <= 0; });
    return members;
  }

  Index MaterialGeometry::material_at(const Position &position) const
  {
    for (Index material = 1; material < n_materials(); ++material)
      if (level_sets[material].level_set().value(position) < 0)
        return material;
    return 0;
  }
}

#include <cutrom/geometry/internal/bilinear_cut.h>
#include <cutrom/geometry/internal/cut_quadrature.h>
#include <cutrom/geometry/internal/hidden_roots.h>
#include <cutrom/geometry/internal/piecewise_rule.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include <deque>

namespace CutROM::internal
{
  namespace
  {
    template <int dim>
    Position to_position(const dealii::Tensor<1, dim> &point)
    {
      Position position{};
      for (unsigned int d = 0; d < dim; ++d)
        position[d] = point[d];
      return position;
    }

    /// Shows a CellPolynomial to the quadrature generator.
    template <int dim>
    class UnitLevelSet : public dealii::Function<dim>
    {
    public:
      void reinit(const CellPolynomial &polynomial)
      {
        nodal = polynomial.nodal_values().data();
        basis = &LagrangeBasis::of_degree(polynomial.degree());
      }

      double value(const dealii::Point<dim> &point, unsigned int) const override
      {
        return derivative(point, {});
      }

      dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &point, unsigned int) const override
      {
        dealii::Tensor<1, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
        {
          Orders orders{};
          orders[d] = 1;
          result[d] = derivative(point, orders);
        }
        return result;
      }

      dealii::SymmetricTensor<2, dim> hessian(const dealii::Point<dim> &point,
                                              unsigned int) const override
      {
        dealii::SymmetricTensor<2, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = basis->size() == 2 ? d + 1 : d; e < dim; ++e)
          {
            Orders orders{};
            ++orders[d];
            ++orders[e];
            result[d][e] = derivative(point, orders);
          }
        return result;
      }

    private:
      using Orders = std::array<unsigned int, 3>;

      template <int directions>
      static double multilinear(const double *values, const dealii::Point<dim> &point,
                                const Orders &orders)
      {
        if constexpr (directions == 0)
          return *values;
        else
        {
          constexpr int d = directions - 1;
          const double lower = multilinear<d>(values, point, orders);
          const double upper = multilinear<d>(values + (1 << d), point, orders);
          return orders[d] == 0 ? lower * (1 - point[d]) + upper * point[d] : upper - lower;
        }
      }

      double derivative(const dealii::Point<dim> &point, const Orders &orders) const
      {
        return basis->size() == 2
                   ? multilinear<dim>(nodal, point, orders)
                   : interpolate(*basis, dim, nodal, to_position<dim>(point), orders);
      }

      const double *nodal = nullptr;
      const LagrangeBasis *basis = nullptr;
    };

    /// The generator for the unit cell of this dimension.
    template <int dim>
    class UnitGenerator
    {
    public:
      explicit UnitGenerator(const unsigned int n_points)
          : gauss(dealii::QGauss<1>(n_points)), generator(gauss, tolerances())
      {
      }

      /// Calls @p take with the generator, for each of some boxes that make up the cell.
      template <typename Take>
      void generate(const CellPolynomial &polynomial, const Take &take)
      {
        level_set.reinit(polynomial);
        split_at_hidden_roots(polynomial, dim, boxes);
        for (Box &box : boxes)
        {
          std::fill(box.upper.begin() + dim, box.upper.end(), 0);
          generate_on(box, dim > 1 && polynomial.degree() > 1 ? 3 : 0, take);
        }
      }

    private:
      /// The generator takes the level set for its Taylor polynomial of order 2, which the
      /// interpolant of a corner is far from. It then drops parts, and does better on smaller
      /// boxes.
      template <typename Take>
      void generate_on(const Box &box, const unsigned int halvings, const Take &take)
      {
        std::pair<dealii::Point<dim>, dealii::Point<dim>> corners;
        for (unsigned int d = 0; d < dim; ++d)
        {
          corners.first[d] = box.lower[d];
          corners.second[d] = box.upper[d];
        }
        generator.generate(level_set, dealii::BoundingBox<dim>(corners));
        if (halvings == 0 || obeys_divergence_theorem(box))
          take(generator);
        else
          box.for_each_child([&](const Box &child) { generate_on(child, halvings - 1, take); });
      }

      /// For the field t(1 − t) along each direction, which has no flux through the box's faces.
      bool obeys_divergence_theorem(const Box &box) const
      {
        const auto &inside = generator.get_inside_quadrature();
        const auto &surface = generator.get_surface_quadrature();
        for (unsigned int d = 0; d < dim; ++d)
        {
          const double length = box.upper[d] - box.lower[d];
          double defect = 0;
          for (unsigned int q = 0; q < inside.size(); ++q)
            defect +=
                (1 - 2 * (inside.point(q)[d] - box.lower[d]) / length) / length * inside.weight(q);
          for (unsigned int q = 0; q < surface.size(); ++q)
          {
            const double t = (surface.point(q)[d] - box.lower[d]) / length;
            defect -= t * (1 - t) * surface.normal_vector(q)[d] * surface.weight(q);
          }
          if (std::abs(defect) > 1e-4 * std::pow(length, dim - 1))
            return false;
        }
        return true;
      }

      static dealii::NonMatching::AdditionalQGeneratorData tolerances()
      {
        dealii::NonMatching::AdditionalQGeneratorData data;
        // Where the splitting stops, the interface is dropped. Near a corner only a chain of boxes
        // splits in 2D, but a whole edge does in 3D.
        data.max_box_splits = dim == 3 ? 15 : 40;
        data.max_root_finder_splits = 6;
        // The face beside a sliver has tiny values, whose sign must still count.
        data.limit_to_be_definite = 0;
        data.lower_bound_implicit_function = 1e-14;
        return data;
      }

      dealii::hp::QCollection<1> gauss; // The generator points to it.
      dealii::NonMatching::QuadratureGenerator<dim> generator;
      std::vector<Box> boxes;
      UnitLevelSet<dim> level_set;
    };

    void add_face_point(const BackgroundMesh &mesh, const unsigned int face,
                        const Position &on_face, const double unit_weight, Rule &rule)
    {
      const unsigned int direction = face / 2;
      Position point{};
      for (unsigned int d = 0, next = 0; d < 3; ++d)
        point[d] = d == direction ? face % 2 : on_face[next++];
      Position normal{};
      normal[direction] = face % 2 == 0 ? -1 : 1;
      rule.points.push_back(point);
      rule.weights.push_back(unit_weight * cell_volume(mesh) / mesh.cell_size(direction));
      rule.normals.push_back(normal);
    }

    /// Visits the points and weights of the Gauss rule on the unit cell of this dimension.
    template <typename Action>
    void for_each_gauss_point(const unsigned int dimension, const unsigned int n_points,
                              const Action &action)
    {
      const std::vector<GaussPoint> gauss = gauss_rule(n_points);
      Indices counts{1, 1, 1};
      std::fill_n(counts.begin(), dimension, n_points);
      for_each_in_box({}, counts,
                      [&](const Indices &at)
                      {
                        Position point{};
                        double weight = 1;
                        for (unsigned int d = 0; d < dimension; ++d)
                        {
                          point[d] = gauss[at[d]].point;
                          weight *= gauss[at[d]].weight;
                        }
                        action(point, weight);
                      });
    }
  }

  void Rule::clear()
  {
    points.clear();
    weights.clear();
    normals.clear();
  }

  std::vector<GaussPoint> gauss_rule(const unsigned int n_points)
  {
    const dealii::QGauss<1> gauss(n_points);
    std::vector<GaussPoint> rule(n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      rule[q] = {gauss.point(q)[0], gauss.weight(q)};
    return rule;
  }

  Rule cell_rule(const BackgroundMesh &mesh, const unsigned int n_points)
  {
    Rule rule;
    for_each_gauss_point(mesh.dimension(), n_points,
                         [&](const Position &point, const double weight)
                         {
                           rule.points.push_back(point);
                           rule.weights.push_back(weight * cell_volume(mesh));
                         });
    return rule;
  }

  Rule face_rule(const BackgroundMesh &mesh, const unsigned int face, const unsigned int n_points)
  {
    Rule rule;
    for_each_gauss_point(mesh.dimension() - 1, n_points,
                         [&](const Position &point, const double weight)
                         { add_face_point(mesh, face, point, weight, rule); });
    return rule;
  }

  template <int dim>
  struct CutQuadrature<dim>::State
  {
    explicit State(const CutGeometry &cut_geometry)
        : geometry(cut_geometry), mesh(geometry.mesh()), cell_generator(mesh.degree() + 2),
          face_generator(mesh.degree() + 2), whole_cell(cell_rule(mesh, mesh.degree() + 2))
    {
      for (unsigned int face = 0; face < 2 * dim; ++face)
        whole_faces.push_back(face_rule(mesh, face, mesh.degree() + 2));
    }

    const Rule &negative_part_of_face(const CellPolynomial &polynomial, const unsigned int face)
    {
      const CellPolynomial trace = polynomial.on_face(face);
      const CellPolynomial::Signs signs = trace.signs();
      if (signs.negative && !signs.positive)
        return whole_faces[face];
      cut_face.clear();
      if (signs.negative)
        face_generator.generate(trace,
                                [&](const auto &generated)
                                {
                                  const auto &inside = generated.get_inside_quadrature();
                                  for (unsigned int q = 0; q < inside.size(); ++q)
                                    add_face_point(mesh, face,
                                                   to_position<dim - 1>(inside.point(q)),
                                                   inside.weight(q), cut_face);
                                });
      return cut_face;
    }

    /// A face on which the level set vanishes is interface wherever the domain ends there.
    void add_vanishing_face(const Site &cell, const CellPolynomial &polynomial,
                            const unsigned int face, Rule &interface)
    {
      const Rule &rule = negative_part_of_face(polynomial, face);
      for (std::size_t q = 0; q < rule.points.size(); ++q)
      {
        if (geometry.continues_beyond(cell, face, rule.points[q]))
          continue;
        interface.points.push_back(rule.points[q]);
        interface.weights.push_back(rule.weights[q]);
        interface.normals.push_back(rule.normals[q]);
      }
    }

    void generate_on_unit_cell(const CellPolynomial &polynomial, CutCellRules &rules)
    {
      if (dim == 2 && mesh.degree() == 1 && add_bilinear_cut(polynomial, gauss, rules))
        return;

      cell_generator.generate(
          polynomial,
          [&](const auto &generated)
          {
            const auto &inside = generated.get_inside_quadrature();
            for (unsigned int q = 0; q < inside.size(); ++q)
            {
              rules.volume.points.push_back(to_position<dim>(inside.point(q)));
              rules.volume.weights.push_back(inside.weight(q));
            }
            const auto &surface = generated.get_surface_quadrature();
            for (unsigned int q = 0; q < surface.size(); ++q)
            {
              rules.interface.points.push_back(to_position<dim>(surface.point(q)));
              rules.interface.weights.push_back(surface.weight(q));
              rules.interface.normals.push_back(to_position<dim>(surface.normal_vector(q)));
            }
          });
    }

    void generate_cut(const CellPolynomial &polynomial, CutCellRules &rules)
    {
      generate_on_unit_cell(polynomial, rules);
      const double volume = cell_volume(mesh);
      for (double &weight : rules.volume.weights)
        weight *= volume;
      for (std::size_t q = 0; q < rules.interface.points.size(); ++q)
      {
        dealii::Tensor<1, dim> normal;
        for (unsigned int d = 0; d < dim; ++d)
          normal[d] = rules.interface.normals[q][d] / mesh.cell_size(d);
        const double stretch = normal.norm();
        rules.interface.weights[q] *= volume * stretch;
        rules.interface.normals[q] = to_position<dim>(normal / stretch);
      }
    }

    const CutGeometry &geometry;
    const BackgroundMesh &mesh;
    UnitGenerator<dim> cell_generator;
    UnitGenerator<dim - 1> face_generator;
    std::vector<GaussPoint> gauss = gauss_rule(mesh.degree() + 2);
    Rule whole_cell;
    std::vector<Rule> whole_faces;
    Rule cut_face;

    /// The first entries of the pool belong to the known cells. A slot is such a position plus one.
    std::deque<CutCellRules> pool;
    std::vector<Index> known_cells;
    std::vector<unsigned int> slots;
  };

  template <int dim>
  CutQuadrature<dim>::CutQuadrature(const CutGeometry &geometry)
      : state(std::make_unique<State>(geometry))
  {
  }

  template <int dim>
  CutQuadrature<dim>::~CutQuadrature() = default;

  template <int dim>
  void CutQuadrature<dim>::forget()
  {
    for (const Index cell : state->known_cells)
      state->slots[cell] = 0;
    state->known_cells.clear();
  }

  template <int dim>
  const CutCellRules &CutQuadrature<dim>::on_cell(const Site &cell)
  {
    state->slots.resize(state->mesh.n_cells());
    unsigned int &slot = state->slots[cell.number];
    if (slot != 0)
      return state->pool[slot - 1];

    if (state->known_cells.size() == state->pool.size())
      state->pool.emplace_back();
    CutCellRules &rules = state->pool[state->known_cells.size()];
    rules.volume.clear();
    rules.interface.clear();

    const CellPolynomial polynomial = state->geometry.polynomial(cell.at);
    if (polynomial.signs().positive)
      state->generate_cut(polynomial, rules);
    else
      rules.volume = state->whole_cell;
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (polynomial.vanished_on_face(face))
        state->add_vanishing_face(cell, polynomial, face, rules.interface);

    // The generator only estimates the level set's range, and can overlook a small cap at a vertex.
    if (polynomial.degree() > 1 && rules.interface.empty() && polynomial.signs().positive)
      rules = {piecewise_rule(state->geometry, cell, {CellPart::Kind::in_domain}, {}),
               piecewise_rule(state->geometry, cell, {CellPart::Kind::interface}, {})};

    state->known_cells.push_back(cell.number);
    slot = state->known_cells.size();
    return rules;
  }

  template <int dim>
  const Rule &CutQuadrature<dim>::on_face(const Site &cell, const unsigned int face)
  {
    if (state->geometry.status(cell.number) == CellStatus::inside)
      return state->whole_faces[face];
    const CellPolynomial polynomial = state->geometry.polynomial(cell.at);
    if (!polynomial.vanished_on_face(face))
      return state->negative_part_of_face(polynomial, face);
    state->cut_face.clear();
    return state->cut_face;
  }

  template class CutQuadrature<2>;
  template class CutQuadrature<3>;
}

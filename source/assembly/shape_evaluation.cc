#include <cutrom/assembly/internal/shape_evaluation.h>

namespace CutROM::internal
{
  namespace
  {
    /// Growing only, so that a table does not allocate once it has seen a large rule.
    template <typename Entry>
    void make_room(std::vector<Entry> &array, const std::size_t size)
    {
      if (array.size() < size)
        array.resize(size);
    }

    template <int dim>
    void copy_rule(const Rule &rule, const unsigned int n_shapes, ShapeTable<dim> &table)
    {
      table.n_points = rule.points.size();
      table.n_shapes = n_shapes;
      table.weights = rule.weights;
      make_room(table.normals, rule.normals.size());
      for (std::size_t q = 0; q < rule.normals.size(); ++q)
        for (unsigned int d = 0; d < dim; ++d)
          table.normals[q][d] = rule.normals[q][d];
    }

    /// With the number @p n of nodes a direction known, the loops unroll.
    template <int dim, unsigned int n>
    void fill_shapes(const BackgroundMesh &mesh, const Rule &rule, ShapeTable<dim> &table)
    {
      const LagrangeBasis &basis = LagrangeBasis::of_degree(n - 1);
      Position inverse_size{};
      for (unsigned int d = 0; d < dim; ++d)
        inverse_size[d] = 1 / mesh.cell_size(d);

      double *value = table.values.data();
      dealii::Tensor<1, dim> *gradient = table.gradients.data();
      for (const Position &point : rule.points)
      {
        std::array<LagrangeBasis::Values, 3> factor{{{}, {}, {1}}};
        std::array<LagrangeBasis::Values, 3> slope{};
        for (unsigned int d = 0; d < dim; ++d)
        {
          factor[d] =
              n == 2 ? LagrangeBasis::Values{1 - point[d], point[d]} : basis.evaluate(point[d]);
          slope[d] = n == 2 ? LagrangeBasis::Values{-1, 1} : basis.evaluate(point[d], 1);
          for (unsigned int i = 0; i < n; ++i)
            slope[d][i] *= inverse_size[d];
        }
        for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
          for (unsigned int j = 0; j < n; ++j)
            for (unsigned int i = 0; i < n; ++i, ++value, ++gradient)
            {
              *value = factor[0][i] * (factor[1][j] * factor[2][k]);
              (*gradient)[0] = slope[0][i] * (factor[1][j] * factor[2][k]);
              (*gradient)[1] = factor[0][i] * (slope[1][j] * factor[2][k]);
              if constexpr (dim == 3)
                (*gradient)[2] = factor[0][i] * (factor[1][j] * slope[2][k]);
            }
      }
    }
  }

  template <int dim>
  void evaluate_shapes(const BackgroundMesh &mesh, const Rule &rule, ShapeTable<dim> &table)
  {
    copy_rule(rule, mesh.cell_node_offsets().size(), table);
    make_room(table.values, table.n_points * table.n_shapes);
    make_room(table.gradients, table.n_points * table.n_shapes);
    if (mesh.degree() == 1)
      fill_shapes<dim, 2>(mesh, rule, table);
    else if (mesh.degree() == 2)
      fill_shapes<dim, 3>(mesh, rule, table);
    else
      fill_shapes<dim, 4>(mesh, rule, table);
  }

  template <int dim>
  void evaluate_jumps(const BackgroundMesh &mesh, const unsigned int direction, const Rule &rule,
                      ShapeTable<dim> &table)
  {
    const Index degree = mesh.degree();
    const LagrangeBasis &basis = LagrangeBasis::of_degree(degree);
    Indices counts{degree + 1, degree + 1, dim == 3 ? degree + 1 : 1};
    counts[direction] += degree;
    copy_rule(rule, counts[0] * counts[1] * counts[2], table);

    table.jumps.clear();
    for (unsigned int order = 1; order <= degree; ++order)
    {
      const LagrangeBasis::Values below = basis.evaluate(1, order);
      const LagrangeBasis::Values above = basis.evaluate(0, order);
      for (const Position &point : rule.points)
        for_each_in_box({}, counts,
                        [&](const Indices &node)
                        {
                          const Index i = node[direction];
                          double jump = ((i <= degree ? below[i] : 0) -
                                         (i >= degree ? above[i - degree] : 0)) /
                                        std::pow(mesh.cell_size(direction), order);
                          for (unsigned int d = 0; d < dim; ++d)
                            if (d != direction)
                              jump *= basis.evaluate(point[d])[node[d]];
                          table.jumps.push_back(jump);
                        });
    }
  }

  template <int dim>
  void place_points(const BackgroundMesh &mesh, const Indices &cell, const Rule &rule,
                    ShapeTable<dim> &table)
  {
    const Position corner = mesh.node_position(mesh.first_node(cell));
    make_room(table.points, rule.points.size());
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      for (unsigned int d = 0; d < dim; ++d)
        table.points[q][d] = corner[d] + rule.points[q][d] * mesh.cell_size(d);
  }

  template <int dim>
  void evaluate_field(const BackgroundMesh &mesh, const DenseVector &vector, const Indices &cell,
                      const Position &unit_point, std::vector<FieldValue<dim>> &field)
  {
    const LagrangeBasis &basis = LagrangeBasis::of_degree(mesh.degree());
    const Index n_components = vector.size() / mesh.n_nodes();
    const Index first = mesh.node_number(mesh.first_node(cell));
    field.resize(n_components);
    for (Index c = 0; c < n_components; ++c)
    {
      CellPolynomial::Coefficients nodal;
      std::transform(
          mesh.cell_node_offsets().begin(), mesh.cell_node_offsets().end(), nodal.begin(),
          [&](const Index offset) { return vector[(first + offset) * n_components + c]; });

      field[c].value = interpolate(basis, dim, nodal.data(), unit_point);
      for (unsigned int d = 0; d < dim; ++d)
      {
        std::array<unsigned int, 3> first_order{};
        first_order[d] = 1;
        field[c].gradient[d] =
            interpolate(basis, dim, nodal.data(), unit_point, first_order) / mesh.cell_size(d);
        for (unsigned int e = d; e < dim; ++e)
        {
          std::array<unsigned int, 3> second_order = first_order;
          ++second_order[e];
          field[c].hessian[d][e] = field[c].hessian[e][d] =
              interpolate(basis, dim, nodal.data(), unit_point, second_order) /
              (mesh.cell_size(d) * mesh.cell_size(e));
        }
      }
    }
  }

  template void evaluate_shapes(const BackgroundMesh &, const Rule &, ShapeTable<2> &);
  template void evaluate_shapes(const BackgroundMesh &, const Rule &, ShapeTable<3> &);
  template void evaluate_jumps(const BackgroundMesh &, unsigned int, const Rule &, ShapeTable<2> &);
  template void evaluate_jumps(const BackgroundMesh &, unsigned int, const Rule &, ShapeTable<3> &);
  template void place_points(const BackgroundMesh &, const Indices &, const Rule &,
                             ShapeTable<2> &);
  template void place_points(const BackgroundMesh &, const Indices &, const Rule &,
                             ShapeTable<3> &);
  template void evaluate_field(const BackgroundMesh &, const DenseVector &, const Indices &,
                               const Position &, std::vector<FieldValue<2>> &);
  template void evaluate_field(const BackgroundMesh &, const DenseVector &, const Indices &,
                               const Position &, std::vector<FieldValue<3>> &);
}

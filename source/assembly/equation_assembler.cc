#include <cutrom/assembly/internal/block_storage.h>
#include <cutrom/assembly/internal/cell_boundary.h>
#include <cutrom/assembly/internal/coefficient_jump.h>
#include <cutrom/assembly/internal/field_errors.h>
#include <cutrom/assembly/internal/norm_matrices.h>
#include <cutrom/assembly/internal/term_checks.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/formulas/internal/compiled_formula.h>
#include <cutrom/geometry/internal/output_points.h>

namespace CutROM::internal
{
  namespace
  {
    const std::string exact_key = "Equation/Exact solution";

    std::string suffixed(const std::string &name, const std::string &suffix)
    {
      return suffix.empty() ? name : name + "_" + suffix;
    }

    template <int dim>
    class EquationAssembler final : public Assembler
    {
    public:
      explicit EquationAssembler(const Settings &settings)
          : shape(settings), grid(shape.mesh()),
            equation(std::get<dim - 2>(
                equation_plugins().at(settings.text("Equation/Name")).factories)(settings)),
            components(equation->component_names()), dofs(grid, components.size()),
            n(dofs.dofs_per_cell()), n_integrals(IntegralRow::domain + components.size() +
                                                 equation->interface_outputs().size()),
            n_point_outputs(components.size() + equation->point_outputs().size()),
            nitsche_penalty(Penalties(settings).nitsche), points(settings, grid),
            integration(shape, *equation), boundary(integration, settings),
            uncut_rule(cell_rule(grid, grid.degree() + 1)),
            uncut_integrals(RowMajorMatrix::Zero(n_integrals, n)),
            uncut_matrices(matrix_dependence(), grid.n_cells(), n * n),
            uncut_vectors(vector_dependence(), grid.n_cells(), n),
            uncut_masses({false, false}, 1, n * n),
            uncut_norms(matrix_dependence(), grid.n_cells(), n * n),
            least_coefficients(matrix_dependence(), grid.n_cells(), 1)
      {
        if (!settings.text(exact_key).empty())
          exact_solution.emplace(settings, exact_key, components.size());
        name_outputs();

        evaluate_shapes(grid, uncut_rule, uncut_table);
        add_domain_integrals(CellValues<dim>(uncut_table), uncut_integrals.data());
        for (unsigned int d = 0; d < dim; ++d)
        {
          const std::size_t size = dofs.offsets(1 + d).size();
          Face &face =
              faces.emplace_back(Face{face_rule(grid, 2 * d + 1, grid.degree() + 1),
                                      {},
                                      TermCache(matrix_dependence(), grid.n_cells(), size * size)});
          evaluate_jumps(grid, d, face.rule, face.table);
        }
      }

      CutGeometry &geometry() override { return shape; }
      const DofLayout &layout() const override { return dofs; }
      const std::vector<std::string> &component_names() const override { return components; }
      const std::vector<std::string> &output_names() const override { return outputs; }
      Index n_integral_rows() const override { return n_integrals; }
      Index n_points() const override { return points.size(); }
      Index outputs_per_point() const override { return n_point_outputs; }
      Dependence matrix_dependence() const override { return equation->matrix_dependence(); }
      Dependence vector_dependence() const override { return equation->vector_dependence(); }

      void set_parameters(const ParameterPoint &point) override
      {
        shape.set_parameters(point);
        equation->set_parameters(point);
        if (exact_solution)
          exact_solution->set_parameters(point);
        integration.forget();
        arena.clear();
        for (TermCache *cache :
             {&uncut_matrices, &uncut_vectors, &uncut_norms, &least_coefficients})
          cache->parameters_changed();
        for (Face &face : faces)
          face.matrices.parameters_changed();
      }

      Block cell_block(const Site &cell, const Form form) override
      {
        const bool has_boundary_terms = form == Form::system || form == Form::mesh_norm;
        const bool is_cut = shape.status(cell.number) == CellStatus::cut;
        if (!is_cut && !(has_boundary_terms && touches_box(grid, cell.at)))
          return uncut_block(cell, form);

        double *const matrix =
            arena.allocate(has_boundary_terms ? n * (n + 1 + n_integrals) : n * n);
        double *const vector = has_boundary_terms ? matrix + n * n : nullptr;
        double *const integrals = has_boundary_terms ? vector + n : nullptr;
        if (is_cut)
        {
          const Rule &rule = integration.quadrature.on_cell(cell).volume;
          evaluate_shapes(grid, rule, table);
          place_points(grid, cell.at, rule, table);
          const CellRule cut{cell, {CellPart::Kind::in_domain}, rule, table};
          fill_matrix(cut, form, matrix);
          if (has_boundary_terms)
          {
            fill_vector(cut, vector);
            add_domain_integrals(CellValues<dim>(table), integrals);
          }
        }
        else
        {
          const Block whole = uncut_block(cell, form);
          std::copy_n(whole.matrix, n * n, matrix);
          std::copy_n(whole.vector, n, vector);
          std::copy_n(whole.integrals, n * n_integrals, integrals);
        }

        if (has_boundary_terms)
        {
          BoundaryTerms terms{{matrix, n, n},
                              {form == Form::system ? matrix : arena.allocate(n * n), n, n},
                              {vector, n}};
          boundary.add_terms(cell, terms);
          if (is_cut)
            fill_interface_integrals(cell, integrals);
          note_reached_sides(cell);
          check_matrix(shape, cell, matrix, n);
          check_finite(shape, cell, vector, n * (1 + n_integrals));
        }
        return {cell.number, first_dof(cell.at), 0, true, matrix, vector, integrals};
      }

      Block uncut_block(const Site &cell, const Form form) override
      {
        Block block{cell.number, first_dof(cell.at), 0};
        TermCache &matrices = form == Form::mass          ? uncut_masses
                              : form == Form::weighted_h1 ? uncut_norms
                                                          : uncut_matrices;
        block.matrix = matrices.get(cell.number,
                                    [&](double *const matrix)
                                    {
                                      fill_matrix(uncut(cell), form, matrix);
                                      check_matrix(shape, cell, matrix, n);
                                    });
        if (&matrices != &uncut_matrices)
          return block;
        block.integrals = uncut_integrals.data();
        if (form != Form::constant_terms || !vector_dependence().parameters)
        {
          block.vector = uncut_vectors.get(cell.number,
                                           [&](double *const vector)
                                           {
                                             fill_vector(uncut(cell), vector);
                                             check_finite(shape, cell, vector, n);
                                           });
        }
        return block;
      }

      Block face_block(const Site &lower_cell, const unsigned int direction) override
      {
        Face &face = faces[direction];
        const double *const values = face.matrices.get(
            lower_cell.number,
            [&](double *const entries)
            {
              const Index size = dofs.offsets(1 + direction).size();
              LocalMatrix matrix(entries, size, size);
              integration.jumps.integrate(
                  lower_cell, {CellPart::Kind::whole, 2 * direction + 1}, face.rule,
                  [&](const Rule &rule)
                  {
                    ShapeTable<dim> &shapes = &rule == &face.rule ? face.table : table;
                    if (&rule != &face.rule)
                      evaluate_jumps(grid, direction, rule, shapes);
                    place_points(grid, lower_cell.at, rule, shapes);
                    matrix.setZero();
                    equation->face_matrix(FaceValues<dim>(shapes, grid.cell_size(direction)),
                                          matrix);
                  });
              check_matrix(shape, lower_cell, entries, size);
            });
        return {lower_cell.number, first_dof(lower_cell.at), 1 + direction, false, values};
      }

      double least_coefficient(const Site &cell) override
      {
        return *least_coefficients.get(
            cell.number,
            [&](double *const least)
            {
              integrate(uncut(cell),
                        [&](const CellValues<dim> &values)
                        {
                          *least = HUGE_VAL;
                          for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
                            *least =
                                std::min(*least, equation->coefficient(values.quadrature_point(q)));
                        });
            });
      }

      bool point_is_inside(const Index point) const override
      {
        return points.locate(point, shape).is_inside;
      }

      PointFunctionals point_functionals(const Index point) override
      {
        const OutputPoints::Location location = points.locate(point, shape);
        const Rule rule{{location.unit_point}, {1.}, {}};
        evaluate_shapes(grid, rule, table);
        place_points(grid, location.cell, rule, table);
        const CellValues<dim> values(table);

        PointFunctionals result{first_dof(location.cell), RowMajorMatrix::Zero(n_point_outputs, n)};
        add_shape_sums(values, result.weights.data(), components.size());
        LocalMatrix own(result.weights.data() + components.size() * n,
                        n_point_outputs - components.size(), n);
        equation->point_functionals(values, own);
        check_finite(shape, {0, location.cell}, result.weights.data(), result.weights.size());
        return result;
      }

      FieldErrors field_errors(const DenseVector &solution, const Runs &active_cells,
                               const double scale) override
      {
        FieldErrors errors;
        if (exact_solution)
          integrate_exact_errors(integration, *exact_solution, solution, active_cells, scale,
                                 errors);
        errors.estimate =
            estimate_discretization_error(integration, nitsche_penalty, solution, active_cells);
        return errors;
      }

      Mask regions_at(const std::vector<Position> &positions) const override
      {
        Mask holds;
        for (const Expression &formula : equation->formulas())
          if (formula.internals().is_region)
            for (const Position &position : positions)
              holds.push_back(formula.extended_value(position) != 0);
        return holds;
      }

      std::optional<Position> locate_coefficient_jump(const Runs &active_cells) override
      {
        if (matrix_dependence().position && integration.jumps.are_possible())
          for (const Run &run : active_cells)
            for (Index i = 0; i < run.length; ++i)
              if (find_coefficient_jump(integration, run[i]))
                return position_in_cell(grid, run[i].at, {0.5, 0.5, 0.5});
        return std::nullopt;
      }

      std::vector<std::string> unused_keys(const Settings &settings) const override
      {
        std::vector<std::string> keys;
        for (const Expression &expression : equation->formulas())
          if (const CompiledFormula &formula = expression.internals();
              !formula.has_applied() && settings.is_changed(formula.key()))
            keys.push_back(formula.key());
        for (const auto &[key, sides] : equation->named_sides())
          if (sides.any() && (sides & reached_sides).none())
            keys.push_back(key);
        return keys;
      }

      bool looks_at_all_neighbors() const override { return boundary.looks_at_all_neighbors(); }

    private:
      struct Face
      {
        Rule rule;
        ShapeTable<dim> table;
        TermCache matrices;
      };

      /// The plain rule on a part of a cell, with its shape functions.
      struct CellRule
      {
        const Site &cell;
        CellPart part;
        const Rule &rule;
        const ShapeTable<dim> &table;
      };

      void name_outputs()
      {
        outputs = {"volume", "surface"};
        for (const std::string &component : components)
          outputs.push_back(suffixed("integral", component));
        for (const std::string &name : equation->interface_outputs())
          outputs.push_back(name);
        for (Index point = 1; point <= points.size(); ++point)
        {
          for (const std::string &component : components)
            outputs.push_back(suffixed(suffixed("point", std::to_string(point)), component));
          for (const std::string &name : equation->point_outputs())
            outputs.push_back(suffixed(name, std::to_string(point)));
        }
      }

      Index first_dof(const Indices &cell) const
      {
        return grid.node_number(grid.first_node(cell)) * dofs.n_components();
      }

      CellRule uncut(const Site &cell)
      {
        place_points(grid, cell.at, uncut_rule, uncut_table);
        return {cell, {CellPart::Kind::whole}, uncut_rule, uncut_table};
      }

      /// Calls @p term with CellValues, and again with finer ones if its data jump in the cell.
      template <typename Term>
      void integrate(const CellRule &plain, const Term &term)
      {
        integration.jumps.integrate(
            plain.cell, plain.part, plain.rule,
            [&](const Rule &rule)
            {
              term(CellValues<dim>(&rule == &plain.rule ? plain.table
                                                        : integration.shapes_on(plain.cell, rule)));
            });
      }

      void fill_matrix(const CellRule &plain, const Form form, double *const entries)
      {
        LocalMatrix matrix(entries, n, n);
        integrate(plain,
                  [&](const CellValues<dim> &values)
                  {
                    matrix.setZero();
                    if (form == Form::mass || form == Form::weighted_h1)
                      fill_norm_matrix(*equation, values, form, matrix);
                    else
                      equation->cell_matrix(values, matrix);
                  });
      }

      void fill_vector(const CellRule &plain, double *const entries)
      {
        LocalVector vector(entries, n);
        integrate(plain,
                  [&](const CellValues<dim> &values)
                  {
                    vector.setZero();
                    equation->cell_vector(values, vector);
                  });
      }

      /// Adds the integral of each shape function in component c to row c, for the first
      /// components.
      void add_shape_sums(const CellValues<dim> &values, double *const rows,
                          const unsigned int n_rows) const
      {
        for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
        {
          double sum = 0;
          for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
            sum += values.shape_value(i, q) * values.JxW(q);
          for (unsigned int c = 0; c < n_rows; ++c)
            rows[c * n + i * dofs.n_components() + c] += sum;
        }
      }

      void add_domain_integrals(const CellValues<dim> &values, double *const integrals) const
      {
        add_shape_sums(values, integrals + IntegralRow::domain * n, dofs.n_components());
      }

      void fill_interface_integrals(const Site &cell, double *const integrals)
      {
        const Rule &plain = integration.quadrature.on_cell(cell).interface;
        const Index first_own = IntegralRow::domain + dofs.n_components();
        LocalMatrix rows(integrals, n_integrals, n);
        LocalMatrix own(integrals + first_own * n, n_integrals - first_own, n);
        if (!plain.empty())
          integration.jumps.integrate(
              cell, {CellPart::Kind::interface}, plain,
              [&](const Rule &rule)
              {
                const BoundaryValues<dim> values =
                    integration.boundary_values(cell, Boundary::interface, rule);
                rows.row(IntegralRow::surface).setZero();
                own.setZero();
                add_shape_sums(values, integrals + IntegralRow::surface * n, 1);
                equation->interface_functionals(values, own);
              });
      }

      void note_reached_sides(const Site &cell)
      {
        for (unsigned int face = 0; face < 2 * dim; ++face)
          if (!reached_sides[face] && !neighbor(grid, cell, face))
            reached_sides[face] = !integration.quadrature.on_face(cell, face).empty();
      }

      CutGeometry shape;
      const BackgroundMesh &grid;
      std::unique_ptr<Equation<dim>> equation;
      std::vector<std::string> components;
      DofLayout dofs;
      Index n; ///< Dofs of a cell.
      Index n_integrals;
      Index n_point_outputs;
      double nitsche_penalty;
      OutputPoints points;
      std::vector<std::string> outputs;
      std::optional<Expression> exact_solution;

      Integration<dim> integration;
      CellBoundary<dim> boundary;
      BoxSides reached_sides;
      ShapeTable<dim> table;
      Arena arena;

      Rule uncut_rule;
      ShapeTable<dim> uncut_table;
      RowMajorMatrix uncut_integrals;
      TermCache uncut_matrices;
      TermCache uncut_vectors;
      TermCache uncut_masses;
      TermCache uncut_norms;
      TermCache least_coefficients;
      std::vector<Face> faces;
    };
  }

  void Assembler::declare(Schema &schema)
  {
    std::vector<std::string> names;
    for (const auto &[name, plugin] : equation_plugins())
      names.push_back(name);
    schema.declare_choice("Equation/Name", "poisson", names,
                          "The equation, among those that the program has registered.");
    equation_plugins().at(schema.chosen("Equation/Name")).declare(schema);
    schema.declare_expression(exact_key, "", "If given, a solve reports its errors against it.");
    OutputPoints::declare(schema);
  }

  std::unique_ptr<Assembler> Assembler::create(const Settings &settings)
  {
    if (settings.integer("Dimension") == 2)
      return std::make_unique<EquationAssembler<2>>(settings);
    return std::make_unique<EquationAssembler<3>>(settings);
  }
}

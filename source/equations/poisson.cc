#include <cutrom/cutfem/differences.h>
#include <cutrom/cutfem/registry.h>

#include <array>

namespace CutROM
{
  namespace
  {
    /// −∇·(κ∇u) + cu = f, with Dirichlet, Neumann and Robin conditions.
    template <int dim>
    class Poisson final : public Equation<dim>
    {
    public:
      using Point = dealii::Point<dim>;
      using typename Equation<dim>::Field;

      static void declare(Schema &schema)
      {
        const auto formula = [&](const std::string &name, const std::string &default_value,
                                 const std::string &meaning)
        { schema.declare_expression("Equation/" + name, default_value, meaning); };
        formula("Source", "1", "f in -div(k grad u) + c u = f.");
        formula("Diffusion coefficient", "1", "k, positive in the domain and in its cut cells.");
        formula("Reaction coefficient", "0", "c, not negative.");
        formula("Dirichlet value", "0",
                "u on the interface, outside the Neumann and Robin regions.");
        formula("Neumann region", "0",
                "A condition such as x > 0, or 1 for everywhere: where the interface has a Neumann "
                "condition.");
        formula("Neumann value", "0", "k du/dn there, with the normal pointing out of the domain.");
        formula("Robin region", "0",
                "Where the interface has a Robin condition. It takes precedence over the Neumann "
                "region.");
        formula("Robin coefficient", "1", "a, not negative, in k du/dn = a (g - u).");
        formula("Robin value", "0", "g, such as the temperature of a coolant.");
        formula("Box value", "0", "u where the domain reaches a Dirichlet side of the box.");
        schema.declare_choices(
            "Equation/Neumann sides", "",
            {"x_lower", "x_upper", "y_lower", "y_upper", "z_lower", "z_upper"},
            "The sides of the box with a Neumann condition. The others are Dirichlet sides.");
        formula("Box flux", "0", "k du/dn on the Neumann sides.");

        schema.declare_named_sections(
            "Boundary",
            [](Schema &keys, const std::string &path)
            {
              keys.declare_choice(path + "/Type", "none", {"none", "dirichlet", "neumann", "robin"},
                                  "With none, the boundary only gets its outputs, and the keys in "
                                  "Equation set its condition.");
              keys.declare_expression(path + "/Value", "0",
                                      "g in u = g, in k du/dn = g, or in k du/dn = a (g - u).");
              keys.declare_expression(path + "/Coefficient", "1",
                                      "a, not negative, in a Robin condition.");
            });
      }

      explicit Poisson(const Settings &settings)
          : Equation<dim>(settings), source(read(settings, "Source")),
            diffusion(read(settings, "Diffusion coefficient")),
            reaction(read(settings, "Reaction coefficient")),
            dirichlet_value(read(settings, "Dirichlet value")),
            neumann_region(this->region(settings, "Equation/Neumann region")),
            neumann_value(read(settings, "Neumann value")),
            robin_region(this->region(settings, "Equation/Robin region")),
            robin_coefficient(read(settings, "Robin coefficient")),
            robin_value(read(settings, "Robin value")), box_value(read(settings, "Box value")),
            box_flux(read(settings, "Box flux")),
            neumann_sides(this->box_sides(settings, "Equation/Neumann sides"))
      {
        for (const NamedSection &section : settings.named_sections("Boundary"))
        {
          const auto type = settings.choice<Type>(section.path + "/Type");
          if (type == Type::none && (settings.is_changed(section.path + "/Value") ||
                                     settings.is_changed(section.path + "/Coefficient")))
            settings.fail(
                section.path + "/Type",
                "say whether this boundary's data are those of dirichlet, neumann or robin.");
          named.push_back({type, this->expression(settings, section.path + "/Value"),
                           this->expression(settings, section.path + "/Coefficient")});
        }
      }

      Dependence matrix_dependence() const override
      {
        return this->dependence_of({&diffusion, &reaction});
      }
      Dependence vector_dependence() const override { return this->dependence_of({&source}); }

      double coefficient(const Point &point) const override
      {
        const double value = diffusion(point);
        if (value <= 0)
          diffusion.refuse(point, "positive");
        return value;
      }

      void cell_matrix(const CellValues<dim> &values, LocalMatrix &matrix) const override
      {
        // The sizes of Q1 cells are compiled in, which halves the cost of a cut cell.
        if (values.n_shape_functions() == 1 << dim)
          matrix =
              integrate_cell<Eigen::Matrix<double, 1 << dim, 1 << dim, Eigen::RowMajor>>(values);
        else
          matrix = integrate_cell<RowMajorMatrix>(values);
      }

      void cell_vector(const CellValues<dim> &values, LocalVector &vector) const override
      {
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
        {
          const double load = source(values.quadrature_point(q)) * values.JxW(q);
          for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
            vector[i] += load * values.shape_value(i, q);
        }
      }

      void boundary_terms(const BoundaryValues<dim> &values, BoundaryTerms &terms) const override
      {
        const unsigned int n = values.n_shape_functions();
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
        {
          const Point &point = values.quadrature_point(q);
          const Condition condition = condition_at(values, point);

          // Nitsche's method is a Robin condition with a large coefficient, made consistent.
          const double flux_weight =
              condition.is_dirichlet ? this->boundary_coefficient(values, q) * values.JxW(q) : 0;
          const double penalty = condition.is_dirichlet
                                     ? flux_weight * this->penalties().nitsche / values.cell_size()
                                     : condition.transfer * values.JxW(q);
          std::array<double, 64> flux;
          for (unsigned int i = 0; i < n; ++i)
            flux[i] = flux_weight * (values.normal_vector(q) * values.shape_grad(i, q));

          for (unsigned int i = 0; i < n; ++i)
          {
            const double test = values.shape_value(i, q);
            for (unsigned int j = 0; j < n; ++j)
            {
              terms.penalty(i, j) += penalty * test * values.shape_value(j, q);
              terms.consistency(i, j) -= flux[i] * values.shape_value(j, q) + test * flux[j];
            }
            terms.vector[i] += condition.value * (penalty * test - flux[i]) +
                               condition.flux * test * values.JxW(q);
          }
        }
      }

      void normal_fluxes(const BoundaryValues<dim> &values, const unsigned int q,
                         LocalMatrix &fluxes) const override
      {
        const dealii::Tensor<1, dim> conormal =
            coefficient(values.quadrature_point(q)) * values.normal_vector(q);
        for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
          fluxes(0, i) = conormal * values.shape_grad(i, q);
      }

      std::optional<double> cell_residual(const Point &point, const Field &field,
                                          const double step) const override
      {
        const FieldValue<dim> &u = field.front();
        double residual =
            source(point) + coefficient(point) * trace(u.hessian) - reaction(point) * u.value;
        if (diffusion.depends_on_position())
          residual += numerical_gradient(diffusion, point, step) * u.gradient;
        return residual * residual;
      }

      BoundaryResidual boundary_residual(const BoundaryValues<dim> &values, const unsigned int q,
                                         const Field &field) const override
      {
        const Point &point = values.quadrature_point(q);
        const Condition condition = condition_at(values, point);
        const double mismatch = condition.value - field.front().value;
        if (condition.is_dirichlet)
          return {mismatch * mismatch, 0};
        const double conductivity = coefficient(this->point_inside(values, q));
        const double flux = conductivity * (field.front().gradient * values.normal_vector(q));
        // A stiff Robin term takes up a wrong flux with less energy than the cell would.
        return {0, std::pow(condition.flux + condition.transfer * mismatch - flux, 2) /
                       (1 + condition.transfer * values.cell_size() / conductivity)};
      }

    private:
      /// u = value, or else κ∂ₙu = flux + transfer · (value − u).
      struct Condition
      {
        bool is_dirichlet;
        double value = 0;
        double flux = 0;
        double transfer = 0;
      };

      enum class Type
      {
        none,
        dirichlet,
        neumann,
        robin
      };

      struct NamedCondition
      {
        Type type;
        const Expression &value;
        const Expression &transfer;
      };

      const Expression &read(const Settings &settings, const std::string &name)
      {
        return this->expression(settings, "Equation/" + name);
      }

      Condition condition_at(const BoundaryValues<dim> &values, const Point &point) const
      {
        if (const std::optional<std::size_t> place = values.named_boundary())
        {
          const auto &[type, value, transfer] = named[*place];
          if (type == Type::dirichlet)
            return {true, value(point)};
          if (type == Type::neumann)
            return {false, 0, value(point)};
          if (type == Type::robin)
            return {false, value(point), 0, not_negative(transfer, point)};
        }

        const Boundary boundary = values.boundary();
        if (boundary != Boundary::interface)
          return neumann_sides[static_cast<std::size_t>(boundary)]
                     ? Condition{false, 0, box_flux(point)}
                     : Condition{true, box_value(point)};
        if (robin_region(point) != 0)
          return {false, robin_value(point), 0, not_negative(robin_coefficient, point)};
        if (neumann_region(point) != 0)
          return {false, 0, neumann_value(point)};
        return {true, dirichlet_value(point)};
      }

      template <typename Matrix>
      Matrix integrate_cell(const CellValues<dim> &values) const
      {
        Matrix matrix = Matrix::Zero(values.n_shape_functions(), values.n_shape_functions());
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
        {
          const double stiffness = coefficient(values.quadrature_point(q)) * values.JxW(q);
          const double mass = not_negative(reaction, values.quadrature_point(q)) * values.JxW(q);
          for (unsigned int i = 0; i < matrix.rows(); ++i)
          {
            const dealii::Tensor<1, dim> flux = stiffness * values.shape_grad(i, q);
            const double uptake = mass * values.shape_value(i, q);
            for (unsigned int j = 0; j <= i; ++j)
              matrix(i, j) += flux * values.shape_grad(j, q) + uptake * values.shape_value(j, q);
          }
        }
        return matrix.template selfadjointView<Eigen::Lower>();
      }

      double not_negative(const Expression &formula, const Point &point) const
      {
        const double value = formula(point);
        if (value < 0)
          formula.refuse(point, "zero or positive");
        return value;
      }

      const Expression &source;
      const Expression &diffusion;
      const Expression &reaction;
      const Expression &dirichlet_value;
      const Expression &neumann_region;
      const Expression &neumann_value;
      const Expression &robin_region;
      const Expression &robin_coefficient;
      const Expression &robin_value;
      const Expression &box_value;
      const Expression &box_flux;
      BoxSides neumann_sides;
      std::vector<NamedCondition> named;
    };

    [[maybe_unused]] const bool is_registered = (register_equation<Poisson>("poisson"), true);
  }
}

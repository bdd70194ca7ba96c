#include <cutrom/cutfem/cut_problem.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/cutfem/time_settings.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

namespace CutROM
{
  namespace
  {
    using namespace dealii;

    /**
     * ρ(u·∇)u − ∇·σ = f and ∇·u = 0, with σ = 2με(u) − pI, on Taylor–Hood elements. The pressure is
     * not integrated by parts. The rules of cut cells keep that identity only nearly, and an
     * atmospheric or hydrostatic pressure would magnify their defect into a flow.
     */
    template <int dim>
    class Flow final : public CutProblem<dim>
    {
    public:
      static void declare(Schema &schema)
      {
        schema.change_default("Discretization/Degree", "2");

        // Stronger ones would stiffen the boundary layers, and raise the drag.
        schema.change_default("Discretization/Ghost penalty", "0.02, 5e-4, 5e-5");

        schema.declare_expression("Equation/Viscosity", "1", "The dynamic viscosity, positive.");
        schema.declare_expression(
            "Equation/Density", "1",
            "Not negative. With 0 these are Stokes' equations, which are linear.");
        schema.declare_expression("Equation/Body force", "0",
                                  "The force on a volume, its components separated by semicolons.");
        schema.declare_named_sections(
            "Boundary",
            [](Schema &keys, const std::string &path)
            {
              keys.declare_choice(
                  path + "/Type", "none", {"none", "velocity", "slip", "outflow"},
                  "With none the boundary is a wall at rest, like any that has no name.");
              keys.declare_expression(path + "/Value", "0",
                                      "The vector of a velocity; the outward velocity of a slip "
                                      "wall; or the pressure at an outflow.");
            });
      }

      explicit Flow(const Settings &settings)
          : CutProblem<dim>(settings, element_for(settings), traits_for(settings)),
            viscosity(this->expression(settings, "Equation/Viscosity")),
            density(this->expression(settings, "Equation/Density")),
            body_force(this->expression(settings, "Equation/Body force", dim)),
            has_inertia(this->get_traits().kind == FormTraits::Kind::nonlinear),
            shapes(this->get_fe().n_dofs_per_cell())
      {
        if (TimeSettings(settings).is_transient())
          settings.fail("Time/End", "the equation flow is stationary. Remove the subsection Time.");
        for (const NamedSection &section : settings.named_sections("Boundary"))
        {
          const auto type = settings.choice<Type>(section.path + "/Type");
          const std::string key = section.path + "/Value";
          if (type == Type::none && settings.is_changed(key))
            settings.fail(
                section.path + "/Type",
                "say whether this boundary's value is that of velocity, slip or outflow.");
          conditions.push_back(
              {type, &this->expression(settings, key, type == Type::velocity ? dim : 1)});
        }
      }

      std::vector<std::string> component_names() const override
      {
        return dim == 2 ? std::vector<std::string>{"x", "y", "p"}
                        : std::vector<std::string>{"x", "y", "z", "p"};
      }

      double coefficient(const Point<dim> &point) const override { return 2 * viscosity_at(point); }
      Dependence dependence() const override
      {
        return this->dependence_of({&viscosity, &body_force});
      }

      DenseMatrix rotations(const Tensor<1, dim> &offset) const override
      {
        return this->rigid_rotations(offset, dim + 1);
      }

      std::vector<BoundaryColumn> named_boundary_columns() const override
      {
        std::vector<BoundaryColumn> columns{{BoundaryColumn::Kind::flux, dim, "flux", "", -1}};
        for (unsigned int d = 0; d < dim; ++d)
          columns.push_back(
              {BoundaryColumn::Kind::flux_with_pressure, d, "force", component_names()[d], -1});
        return columns;
      }

      std::vector<DerivedQuantity> derived_quantities() const override { return {{"p", true}}; }

      void derive_quantities(const Point<dim> &, const typename Physics<dim>::Field &field,
                             Eigen::Ref<DenseVector> values) const override
      {
        values[0] = field[dim].value;
      }

      // (2με(u), ε(v)) + (ρ(u·∇)u, v) + (∇p, v) + (u, ∇q) = (f, v). Each shape function has one
      // component.
      void assemble_cell(const FEValues<dim> &values, LocalSystem &local) const override
      {
        load_velocity(values);
        for (const unsigned int q : values.quadrature_point_indices())
        {
          const Point<dim> &point = values.quadrature_point(q);
          const double weight = values.JxW(q);
          const double mu = viscosity_at(point) * weight;
          const double rho = density_at(point) * weight;
          load_shapes(values, q);
          Tensor<1, dim> force;
          for (unsigned int d = 0; d < dim; ++d)
            force[d] = body_force(point, d) * weight;

          for (unsigned int i = 0; i < shapes.size(); ++i)
          {
            const auto &[c, test, test_gradient] = shapes[i];
            if (c == dim)
              continue;
            local.rhs(i) += force[c] * test;
            const Tensor<1, dim> along = mu * test_gradient + rho * test * velocities[q];
            for (unsigned int j = 0; j < shapes.size(); ++j)
              if (const auto &[e, trial, trial_gradient] = shapes[j]; e == dim)
                local.matrix(j, i) = local.matrix(i, j) += trial_gradient[c] * test * weight;
              else
              {
                local.matrix(i, j) += mu * test_gradient[e] * trial_gradient[c] +
                                      (c == e ? along * trial_gradient : 0);
                local.jacobian(i, j) += rho * test * trial * velocity_gradients[q][c][e];
              }
          }
        }
      }

      void assemble_boundary(const NonMatching::FEImmersedSurfaceValues<dim> &values,
                             const BoundaryPiece &piece, LocalSystem &local) const override
      {
        const Condition condition = piece.named_boundary ? conditions[*piece.named_boundary]
                                                         : Condition{Type::none, nullptr};
        for (const unsigned int q : values.quadrature_point_indices())
        {
          const Point<dim> &point = values.quadrature_point(q);
          const Tensor<1, dim> &normal = values.get_normal_vectors()[q];
          load_shapes(values, q);
          if (condition.type == Type::outflow)
          {
            let_out(normal, viscosity_at(point), (*condition.value)(point), values.JxW(q), local);
            continue;
          }

          Tensor<1, dim> given;
          for (unsigned int d = 0; d < dim && condition.type != Type::none; ++d)
            given[d] = condition.type == Type::slip ? (*condition.value)(point)*normal[d]
                                                    : (*condition.value)(point, d);
          // Twice the usual penalty makes up for the weak ghost penalty.
          const double spring = 2 * this->penalties().nitsche * coefficient(point) / piece.h +
                                density_at(point) * std::max(-(given * normal), 0.);
          for (unsigned int i = 0; i < shapes.size(); ++i)
            if (shapes[i].component == dim)
              local.rhs(i) += given * normal * shapes[i].value * values.JxW(q);
          for (unsigned int d = 0; d < (condition.type == Type::slip ? 1 : dim); ++d)
          {
            const Tensor<1, dim> direction =
                condition.type == Type::slip ? normal : Tensor<1, dim>(Point<dim>::unit_vector(d));
            hold(direction, given * direction,
                 tractions_along(direction, normal, viscosity_at(point)), spring, values.JxW(q),
                 local);
          }
        }
      }

      void assemble_ghost_face(const FEInterfaceValues<dim> &values, const double h,
                               LocalSystem &local) const override
      {
        const FEFaceValuesBase<dim> &face = values.get_fe_face_values(0);
        const Point<dim> centre = face.get_cell()->face(face.get_face_number())->center();
        const double mu = viscosity_at(centre);
        for (unsigned int d = 0; d < dim; ++d)
          this->add_ghost_penalty(values, d, 2 * mu, local.matrix);
        this->add_ghost_penalty(values, dim, -0.1 * h * h / mu, local.matrix);
      }

      void assemble_fluxes(const NonMatching::FEImmersedSurfaceValues<dim> &values,
                           std::vector<FullMatrix<double>> &fluxes) const override
      {
        for (const unsigned int q : values.quadrature_point_indices())
        {
          load_shapes(values, q);
          for (unsigned int d = 0; d < dim; ++d)
          {
            const std::vector<double> tractions =
                tractions_along(Point<dim>::unit_vector(d), values.get_normal_vectors()[q],
                                viscosity_at(values.quadrature_point(q)));
            std::copy(tractions.begin(), tractions.end(), &fluxes[q](d, 0));
          }
          for (unsigned int i = 0; i < shapes.size(); ++i)
            if (shapes[i].component < dim)
              fluxes[q](dim, i) =
                  shapes[i].value * values.get_normal_vectors()[q][shapes[i].component];
        }
      }

    private:
      enum class Type
      {
        none,
        velocity,
        slip,
        outflow
      };

      struct Condition
      {
        Type type;
        const Expression *value;
      };

      /// A shape function at one point, in the one component that it has.
      struct ShapeFunction
      {
        unsigned int component;
        double value;
        Tensor<1, dim> gradient;
      };

      static FESystem<dim> element_for(const Settings &settings)
      {
        const unsigned int degree = settings.integer("Discretization/Degree");
        if (degree < 2)
          settings.fail("Discretization/Degree",
                        "Taylor-Hood elements need 2 or 3. That is the velocity's degree, and the "
                        "pressure's is one less.");
        return {FE_Q<dim>(degree), dim, FE_Q<dim>(degree - 1), 1};
      }

      static FormTraits traits_for(const Settings &settings)
      {
        const auto has_mass = [](const Settings &material)
        { return !Expression(material, "Equation/Density").is_zero(); };
        bool is_nonlinear = has_mass(settings.overridden("", ""));
        for (const NamedSection &section : settings.named_sections("Material"))
          is_nonlinear = is_nonlinear || has_mass(settings.overridden("Equation", section.path));

        bool is_closed = true;
        for (const NamedSection &section : settings.named_sections("Boundary"))
          is_closed = is_closed && settings.choice<Type>(section.path + "/Type") != Type::outflow;
        return {is_nonlinear ? FormTraits::Kind::nonlinear : FormTraits::Kind::linear,
                {dim},
                is_closed};
      }

      double viscosity_at(const Point<dim> &point) const
      {
        const double value = viscosity(point);
        if (value <= 0)
          viscosity.refuse(point, "positive");
        return value;
      }

      double density_at(const Point<dim> &point) const
      {
        const double value = density(point);
        if (value < 0)
          density.refuse(point, "zero or positive");
        return value;
      }

      void load_velocity(const FEValuesBase<dim> &values) const
      {
        velocities.resize(values.n_quadrature_points);
        velocity_gradients.resize(values.n_quadrature_points);
        if (!has_inertia)
          return;
        const FEValuesExtractors::Vector velocity(0);
        values[velocity].get_function_values(this->get_solution(), velocities);
        values[velocity].get_function_gradients(this->get_solution(), velocity_gradients);
      }

      void load_shapes(const FEValuesBase<dim> &values, const unsigned int q) const
      {
        for (unsigned int i = 0; i < shapes.size(); ++i)
          shapes[i] = {this->get_fe().system_to_component_index(i).first, values.shape_value(i, q),
                       values.shape_grad(i, q)};
      }

      /// 2με(φ)n · direction, for each dof.
      std::vector<double> tractions_along(const Tensor<1, dim> &direction,
                                          const Tensor<1, dim> &normal, const double mu) const
      {
        std::vector<double> tractions;
        tractions.reserve(shapes.size());
        for ([[maybe_unused]] const auto &[c, value, gradient] : shapes)
          tractions.push_back(c == dim ? 0
                                       : mu * (gradient * normal * direction[c] +
                                               gradient * direction * normal[c]));
        return tractions;
      }

      /// Nitsche's terms for u · direction = value.
      void hold(const Tensor<1, dim> &direction, const double value,
                const std::vector<double> &tractions, const double spring, const double weight,
                LocalSystem &local) const
      {
        const auto motion = [&](const ShapeFunction &shape)
        { return shape.component == dim ? 0 : shape.value * direction[shape.component]; };
        for (unsigned int i = 0; i < shapes.size(); ++i)
        {
          const double test = motion(shapes[i]) * weight;
          const double test_of_value = spring * test - tractions[i] * weight;
          local.rhs(i) += value * test_of_value;
          for (unsigned int j = 0; j < shapes.size(); ++j)
            local.matrix(i, j) += motion(shapes[j]) * test_of_value - tractions[j] * test;
        }
      }

      /// μ∂ₙu − pn = −pressure · n, which lets a channel's own profile pass, unlike σn = 0.
      void let_out(const Tensor<1, dim> &normal, const double mu, const double pressure,
                   const double weight, LocalSystem &local) const
      {
        for (unsigned int i = 0; i < shapes.size(); ++i)
          if (const unsigned int c = shapes[i].component; c < dim)
          {
            const double test = shapes[i].value * weight;
            local.rhs(i) -= pressure * normal[c] * test;
            for (unsigned int j = 0; j < shapes.size(); ++j)
              if (shapes[j].component < dim)
                local.matrix(i, j) -=
                    mu * shapes[j].gradient[c] * normal[shapes[j].component] * test;
              else
                local.matrix(j, i) = local.matrix(i, j) -= shapes[j].value * normal[c] * test;
          }
      }

      const Expression &viscosity;
      const Expression &density;
      const Expression &body_force;
      bool has_inertia;
      std::vector<Condition> conditions;

      /// Scratch space.
      mutable std::vector<ShapeFunction> shapes;
      mutable std::vector<Tensor<1, dim>> velocities;
      mutable std::vector<Tensor<2, dim>> velocity_gradients;
    };

    [[maybe_unused]] const bool is_registered = (register_equation<Flow>("flow"), true);
  }
}

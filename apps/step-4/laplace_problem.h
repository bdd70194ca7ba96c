// The terms of deal.II's step-85, as a parametric problem. README.md explains them.

#pragma once

#include <cutrom/cutfem/cut_problem.h>

#include <deal.II/fe/fe_q.h>

namespace Step4
{
  using namespace dealii;
  using namespace CutROM;

  template <int dim>
  class LaplaceProblem : public CutProblem<dim>
  {
  public:
    // These keys are valid in a .prm file that sets Equation/Name = laplace.
    static void declare(Schema &schema)
    {
      schema.declare_expression("Equation/Source", "1", "f in -div grad u = f.");
      schema.declare_expression("Equation/Dirichlet value", "0", "u on the interface.");
      schema.declare_expression("Equation/Box value", "0", "u on the sides of the box.");
    }

    // The promise of a symmetric and definite system buys all methods, and the error bound.
    explicit LaplaceProblem(const Settings &settings)
        : CutProblem<dim>(settings, FE_Q<dim>(settings.integer("Discretization/Degree")),
                          {FormTraits::Kind::positive_definite}),
          rhs_function(this->expression(settings, "Equation/Source")),
          interface_value(this->expression(settings, "Equation/Dirichlet value")),
          box_value(this->expression(settings, "Equation/Box value"))
    {
    }

    // With a constant source, one cell stands for all uncut ones and for all shapes.
    Dependence dependence() const override { return this->dependence_of({&rhs_function}); }

    // (∇u, ∇v) = (f, v), over the part of a cell that lies in the domain.
    void assemble_cell(const FEValues<dim> &fe_values, LocalSystem &local) const override
    {
      for (const unsigned int q : fe_values.quadrature_point_indices())
      {
        const double f = rhs_function(fe_values.quadrature_point(q));
        for (const unsigned int i : fe_values.dof_indices())
        {
          for (const unsigned int j : fe_values.dof_indices())
            local.matrix(i, j) +=
                fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q) * fe_values.JxW(q);
          local.rhs(i) += f * fe_values.shape_value(i, q) * fe_values.JxW(q);
        }
      }
    }

    // Nitsche's terms: −(∂ₙu, v) − (u, ∂ₙv) + (λ/h)(u, v) = (g, λv/h − ∂ₙv).
    void assemble_boundary(const NonMatching::FEImmersedSurfaceValues<dim> &fe_values,
                           const BoundaryPiece &piece, LocalSystem &local) const override
    {
      const Expression &boundary_value =
          piece.boundary == Boundary::interface ? interface_value : box_value;
      const double penalty = this->penalties().nitsche / piece.h;

      for (const unsigned int q : fe_values.quadrature_point_indices())
      {
        const Tensor<1, dim> &normal = fe_values.get_normal_vectors()[q];
        const double g = boundary_value(fe_values.quadrature_point(q));
        for (const unsigned int i : fe_values.dof_indices())
        {
          const double test =
              penalty * fe_values.shape_value(i, q) - normal * fe_values.shape_grad(i, q);
          for (const unsigned int j : fe_values.dof_indices())
            local.matrix(i, j) +=
                (test * fe_values.shape_value(j, q) -
                 fe_values.shape_value(i, q) * (normal * fe_values.shape_grad(j, q))) *
                fe_values.JxW(q);
          local.rhs(i) += g * test * fe_values.JxW(q);
        }
      }
    }

    // The ghost penalty γₖ h^(2k−1) ([∂ₙᵏu], [∂ₙᵏv]) for each order k up to the degree.
    // The helper add_ghost_penalty() does the same in one line.
    void assemble_ghost_face(const FEInterfaceValues<dim> &fe_interface_values, const double h,
                             LocalSystem &local) const override
    {
      const unsigned int n_dofs = fe_interface_values.n_current_interface_dofs();
      std::vector<double> jumps(n_dofs);
      for (unsigned int order = 1; order <= this->get_fe().degree; ++order)
      {
        const double weight = this->penalties().ghost[order - 1] * std::pow(h, 2 * order - 1);
        for (unsigned int q = 0; q < fe_interface_values.n_quadrature_points; ++q)
        {
          for (unsigned int i = 0; i < n_dofs; ++i)
            jumps[i] = this->jump_in_normal_derivative(fe_interface_values, order, i, q);
          for (unsigned int i = 0; i < n_dofs; ++i)
            for (unsigned int j = 0; j < n_dofs; ++j)
              local.matrix(i, j) += weight * jumps[i] * jumps[j] * fe_interface_values.JxW(q);
        }
      }
    }

  private:
    const Expression &rhs_function;
    const Expression &interface_value;
    const Expression &box_value;
  };
}

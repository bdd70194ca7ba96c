#pragma once

#include <cutrom/cutfem/differences.h>
#include <cutrom/cutfem/equation.h>
#include <cutrom/equations/diffusion_data.h>

namespace CutROM
{
  /// −∇·(κ∇u) + cu = f with a symmetric κ, on the fast path. It is `poisson`, and `heat` where that
  /// is no more.
  template <int dim>
  class StationaryDiffusion : public DiffusionData<dim, Equation<dim>>
  {
  public:
    using Point = dealii::Point<dim>;
    using Field = typename Equation<dim>::Field;

    StationaryDiffusion(const Settings &settings, const bool allows_tensor)
        : Data(settings, {allows_tensor, false})
    {
    }

    Dependence matrix_dependence() const override
    {
      return this->dependence_of({&this->diffusion, &this->reaction});
    }
    Dependence vector_dependence() const override { return this->dependence_of({&this->source}); }
    double coefficient(const Point &point) const override { return this->conductivity_size(point); }
    double least_eigenvalue_of_coefficient(const Point &point) const override
    {
      return this->conductivity_size(point, false);
    }

    void cell_matrix(const CellValues<dim> &values, LocalMatrix &matrix) const override
    {
      // The sizes of Q1 cells are compiled in, which halves the cost of a cut cell.
      if (!this->is_scalar())
        matrix = integrate_cell<RowMajorMatrix>(values, [&](const Point &point)
                                                { return this->conductivity(point); });
      else if (const auto kappa = [&](const Point &point)
               { return this->conductivity_size(point); };
               values.n_shape_functions() == 1 << dim)
        matrix = integrate_cell<Eigen::Matrix<double, 1 << dim, 1 << dim, Eigen::RowMajor>>(values,
                                                                                            kappa);
      else
        matrix = integrate_cell<RowMajorMatrix>(values, kappa);
    }

    void cell_vector(const CellValues<dim> &values, LocalVector &vector) const override
    {
      for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
      {
        const double load = this->source(values.quadrature_point(q)) * values.JxW(q);
        for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
          vector[i] += load * values.shape_value(i, q);
      }
    }

    void boundary_terms(const BoundaryValues<dim> &values, BoundaryTerms &terms) const override
    {
      const unsigned int n = values.n_shape_functions();
      for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
      {
        const Condition condition = condition_at(values, q);

        // Nitsche's method is a Robin condition with a large coefficient, made consistent.
        const dealii::Tensor<1, dim> conormal = condition.is_dirichlet
                                                    ? conormal_at(values, q) * values.JxW(q)
                                                    : dealii::Tensor<1, dim>();
        const double penalty = condition.is_dirichlet
                                   ? conormal * values.normal_vector(q) *
                                         this->penalties().nitsche / values.cell_size()
                                   : condition.transfer * values.JxW(q);

        std::array<double, 64> flux;
        for (unsigned int i = 0; i < n; ++i)
          flux[i] = conormal * values.shape_grad(i, q);
        for (unsigned int i = 0; i < n; ++i)
        {
          const double test = values.shape_value(i, q);
          for (unsigned int j = 0; j < n; ++j)
          {
            terms.penalty(i, j) += penalty * test * values.shape_value(j, q);
            terms.consistency(i, j) -= flux[i] * values.shape_value(j, q) + test * flux[j];
          }
          terms.vector[i] +=
              condition.value * (penalty * test - flux[i]) + condition.flux * test * values.JxW(q);
        }
      }
    }

    void normal_fluxes(const BoundaryValues<dim> &values, const unsigned int q,
                       LocalMatrix &fluxes) const override
    {
      const dealii::Tensor<1, dim> conormal =
          values.normal_vector(q) * this->conductivity(values.quadrature_point(q));
      for (unsigned int i = 0; i < values.n_shape_functions(); ++i)
        fluxes(0, i) = conormal * values.shape_grad(i, q);
    }

    /// The estimate measures the jumps of a flux with a scalar κ, so a tensor has none.
    std::optional<double> cell_residual(const Point &point, const Field &field,
                                        const double step) const override
    {
      if (!this->is_scalar())
        return std::nullopt;
      const FieldValue<dim> &u = field.front();
      double residual = this->source(point) + coefficient(point) * trace(u.hessian) -
                        this->reaction(point) * u.value;
      if (this->diffusion.depends_on_position())
        residual += numerical_gradient(this->diffusion, point, step) * u.gradient;
      return residual * residual;
    }

    BoundaryResidual boundary_residual(const BoundaryValues<dim> &values, const unsigned int q,
                                       const Field &field) const override
    {
      const Condition condition = condition_at(values, q);
      const double mismatch = condition.value - field.front().value;
      if (condition.is_dirichlet)
        return {mismatch * mismatch, 0};

      const double kappa = coefficient(this->point_inside(values, q));
      const double flux = kappa * (field.front().gradient * values.normal_vector(q));

      // A stiff Robin term takes up a wrong flux with less energy than the cell would.
      return {0, std::pow(condition.flux + condition.transfer * mismatch - flux, 2) /
                     (1 + condition.transfer * values.cell_size() / kappa)};
    }

  private:
    using Data = DiffusionData<dim, Equation<dim>>;
    using Condition = typename Data::Condition;

    Condition condition_at(const BoundaryValues<dim> &values, const unsigned int q) const
    {
      return Data::condition_at(values.boundary(), values.named_boundary(),
                                values.quadrature_point(q));
    }

    /// κn, with the domain's own κ also if that jumps on the boundary.
    dealii::Tensor<1, dim> conormal_at(const BoundaryValues<dim> &values,
                                       const unsigned int q) const
    {
      return this->is_scalar()
                 ? this->boundary_coefficient(values, q) * values.normal_vector(q)
                 : values.normal_vector(q) * this->conductivity(this->point_inside(values, q));
    }

    template <typename Matrix, typename Conductivity>
    Matrix integrate_cell(const CellValues<dim> &values, const Conductivity &kappa) const
    {
      Matrix matrix = Matrix::Zero(values.n_shape_functions(), values.n_shape_functions());
      for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
      {
        const auto stiffness = kappa(values.quadrature_point(q)) * values.JxW(q);
        const double mass =
            this->not_negative(this->reaction, values.quadrature_point(q)) * values.JxW(q);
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
  };
}

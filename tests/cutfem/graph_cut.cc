#include <cutrom/geometry/internal/generator_tolerances.h>
#include <cutrom/geometry/internal/graph_cut.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <gtest/gtest.h>

#include "dice.h"

namespace CutROM::internal
{
  namespace
  {
    template <int dim>
    class Interpolant : public dealii::Function<dim>
    {
    public:
      explicit Interpolant(const CellPolynomial &nodal) : polynomial(nodal) {}

      double value(const dealii::Point<dim> &point, unsigned int) const override
      {
        return derivative(point, {});
      }

      dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &point, unsigned int) const override
      {
        dealii::Tensor<1, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = derivative(point, {d});
        return result;
      }

      dealii::SymmetricTensor<2, dim> hessian(const dealii::Point<dim> &point,
                                              unsigned int) const override
      {
        dealii::SymmetricTensor<2, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int e = 0; e <= d; ++e)
            result[d][e] = derivative(point, {d, e});
        return result;
      }

    private:
      double derivative(const dealii::Point<dim> &point,
                        const std::vector<unsigned int> &directions) const
      {
        std::array<unsigned int, 3> orders{};
        for (const unsigned int d : directions)
          ++orders[d];
        return interpolate(LagrangeBasis::of_degree(polynomial.degree()), dim,
                           polynomial.nodal_values().data(), {point[0], point[1], point[dim - 1]},
                           orders);
      }

      const CellPolynomial &polynomial;
    };

    template <int dim>
    void expect_same(const Rule &rule, const dealii::Quadrature<dim> &generated)
    {
      ASSERT_EQ(rule.points.size(), generated.size());
      for (unsigned int q = 0; q < generated.size(); ++q)
      {
        ASSERT_NEAR(rule.weights[q], generated.weight(q), 1e-10);
        for (unsigned int d = 0; d < dim; ++d)
          ASSERT_NEAR(rule.points[q][d], generated.point(q)[d], 1e-10);
      }
    }

    /// On planes through the cell, with a noise that ranges from slight to as large as they are.
    template <int dim>
    void compare_with_generator(const unsigned int degree)
    {
      constexpr int n_cells = 600;
      const dealii::hp::QCollection<1> gauss(dealii::QGauss<1>{3});
      dealii::NonMatching::QuadratureGenerator<dim> generator(gauss, generator_tolerances(dim));
      ProblemDice dice(dim + 10 * degree);
      int n_accepted = 0;
      for (int cell = 0; cell < n_cells; ++cell)
      {
        const DenseVector normal = dice.noise(dim);
        const DenseVector through = dice.noise(dim).cwiseAbs();
        const double noise = dice.power_of_ten(-4, 0);
        CellPolynomial::Coefficients nodal{};
        for (double &value : nodal)
        {
          value = noise * dice.between(-1, 1);
          for (Index d = 0, rest = &value - nodal.data(); d < dim; ++d, rest /= degree + 1)
            value += normal[d] * (double(rest % (degree + 1)) / degree - through[d]);
        }
        const CellPolynomial polynomial(dim, degree, nodal);
        CutCellRules rules;
        if (!add_graph_cut(polynomial, dim, gauss_rule(3), rules))
          continue;
        ++n_accepted;
        generator.generate(Interpolant<dim>(polynomial), dealii::create_unit_bounding_box<dim>());
        expect_same<dim>(rules.volume, generator.get_inside_quadrature());
        const auto &surface = generator.get_surface_quadrature();
        expect_same<dim>(rules.interface, surface);
        ASSERT_FALSE(testing::Test::HasFailure()) << "cell " << cell;
        for (unsigned int q = 0; q < surface.size(); ++q)
          for (unsigned int d = 0; d < dim; ++d)
            ASSERT_NEAR(rules.interface.normals[q][d], surface.normal_vector(q)[d], 1e-10);
      }
      EXPECT_GT(n_accepted, n_cells / 2);
    }

    TEST(GraphCut, EqualsTheRuleOfDealII)
    {
      compare_with_generator<2>(2);
      compare_with_generator<3>(1);
      compare_with_generator<3>(2);
    }
  }
}

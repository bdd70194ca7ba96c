#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/reduction/rate_fit.h>

#include <gtest/gtest.h>

#include "matrices.h"

using namespace CutROM;
using namespace CutROM::internal;

namespace
{
  /// Has the sines as its eigenvectors.
  DenseMatrix with_eigenvalues(const DenseVector &values)
  {
    const DenseMatrix vectors = sines(values.size(), values.size());
    return times(vectors * values.asDiagonal(), vectors.transpose());
  }

  DenseMatrix tridiagonal(const Index n, const double centre, const double side)
  {
    DenseMatrix matrix = centre * DenseMatrix::Identity(n, n);
    matrix.diagonal(1).setConstant(side);
    matrix.diagonal(-1).setConstant(side);
    return matrix;
  }
}

TEST(Dense, FindsTheEigenpairsOfLinearElements)
{
  const Index n = 12;
  const DenseMatrix stiffness = tridiagonal(n, 2, -1);
  const DenseMatrix mass = tridiagonal(n, 4, 1);
  const Eigen::ArrayXd cosines = (Eigen::ArrayXd::LinSpaced(n, 1, n) * M_PI / (n + 1)).cos();

  const Eigenpairs plain = symmetric_eigenpairs(stiffness);
  EXPECT_LT(distance(plain.values, 2 - 2 * cosines), 1e-14);
  EXPECT_LT(distance(symmetric_eigenvalues(stiffness), 2 - 2 * cosines), 1e-14);
  EXPECT_LT(distance(plain.vectors.cwiseAbs(), sines(n, n).cwiseAbs()), 1e-13);

  // As for a matrix whose workspace in dsyevd would overflow.
  const Eigenpairs large = symmetric_eigenpairs(stiffness, n - 1);
  EXPECT_LT(distance(large.values, 2 - 2 * cosines), 1e-14);
  EXPECT_LT(distance(large.vectors.cwiseAbs(), sines(n, n).cwiseAbs()), 1e-13);

  const auto [values, vectors] = generalized_eigenpairs(stiffness, mass);
  const DenseMatrix weighted = times(mass, vectors);
  EXPECT_LT(distance(values, (2 - 2 * cosines) / (4 + 2 * cosines)), 1e-14);
  EXPECT_LT(distance(times(stiffness, vectors), weighted * values.asDiagonal()), 1e-13);
  EXPECT_LT(distance(times(vectors.transpose(), weighted), DenseMatrix::Identity(n, n)), 1e-13);
  EXPECT_THROW(generalized_eigenpairs(stiffness, -mass), ComputationError);
  EXPECT_EQ(generalized_eigenpairs({}, {}).values.size(), 0);
}

TEST(Dense, SolvesAndClassifiesSymmetricSystems)
{
  const Index n = 30;
  for (const double unit : {1.0, 1e-150, 1e150})
    for (const auto &[least, definiteness] : {std::pair{0.5, Definiteness::positive},
                                              {1e-15, Definiteness::semidefinite},
                                              {0.0, Definiteness::semidefinite},
                                              {-1e-15, Definiteness::semidefinite},
                                              {-0.5, Definiteness::indefinite}})
    {
      DenseVector values = DenseVector::LinSpaced(n, 1, 2);
      values[7] = least;
      DenseVector components = random_matrix(n, 1, 1);
      const DenseVector load = times(sines(n, n), values.cwiseProduct(components));
      if (definiteness == Definiteness::semidefinite)
        components[7] = 0;

      const SymmetricSolution result =
          solve_symmetric(unit * with_eigenvalues(values), unit * load);
      EXPECT_EQ(result.definiteness, definiteness) << least;
      EXPECT_LT(distance(result.solution, times(sines(n, n), components)), 1e-13) << least;
    }
}

TEST(Dense, KeepsSmallEigenvaluesAboveRoundOff)
{
  const DenseVector values = (DenseVector(3) << 1, 1e-6, 1e-12).finished();
  const SymmetricSolution result = solve_symmetric(with_eigenvalues(values), sines(3, 3).col(2));
  EXPECT_EQ(result.definiteness, Definiteness::positive);
  EXPECT_LT(distance(1e-12 * result.solution, sines(3, 3).col(2)), 1e-3);
}

TEST(Dense, SeesSingularityThatThePivotsHide)
{
  // Every pivot is 1, and the least eigenvalue is about 4^-40.
  DenseMatrix factor = DenseMatrix::Identity(40, 40);
  factor.triangularView<Eigen::StrictlyLower>().setConstant(-1);
  EXPECT_EQ(solve_symmetric(times(factor, factor.transpose()), DenseVector::Ones(40)).definiteness,
            Definiteness::semidefinite);
}

TEST(Dense, HandlesDegenerateSystems)
{
  EXPECT_EQ(solve_symmetric({}, {}).solution.size(), 0);
  const DenseVector ones = DenseVector::Ones(3);
  EXPECT_EQ(distance(solve_symmetric(DenseMatrix::Zero(3, 3), ones).solution, 0 * ones), 0);
  EXPECT_THROW(solve_symmetric(tridiagonal(3, 2, NAN), ones), ComputationError);
  EXPECT_THROW(solve_symmetric(tridiagonal(3, 2, 1), NAN * ones), ComputationError);
}

TEST(RateFit, RecoversKnownRates)
{
  // The first value lies before the fitted range, and the last is not positive.
  const std::vector<double> n{2, 5, 8, 13, 40, 50};
  std::vector<double> algebraic{99, 0, 0, 0, 0, 0};
  std::vector<double> exponential = algebraic;
  for (std::size_t i = 1; i < 5; ++i)
  {
    algebraic[i] = 3 * std::pow(n[i], -1.5);
    exponential[i] = 7 * std::exp(-0.25 * n[i]);
  }

  RateFit fit = fit_rates(n, algebraic, 5).value();
  EXPECT_EQ(fit.best, DecayModel::algebraic);
  EXPECT_NEAR(fit.algebraic.rate, 1.5, 1e-13);
  EXPECT_NEAR(fit.algebraic.factor, 3, 1e-12);
  fit = fit_rates(n, exponential, 5).value();
  EXPECT_EQ(fit.best, DecayModel::exponential);
  EXPECT_NEAR(fit.exponential.rate, 0.25, 1e-13);
  EXPECT_NEAR(fit.exponential.factor, 7, 1e-12);
}

TEST(RateFit, HasTheDeterminationOfAWorkedExample)
{
  // The logarithms 0, 2, 1 have the slope 1/2, which explains 1/2 of their variation of 2.
  const RateFit fit = fit_rates({1, 2, 3}, {1, std::exp(2), std::exp(1)}, 0).value();
  EXPECT_NEAR(fit.exponential.rate, -0.5, 1e-14);
  EXPECT_NEAR(fit.exponential.r_squared.value(), 0.25, 1e-14);
}

TEST(RateFit, HandlesDegenerateData)
{
  const RateFit fit = fit_rates({1, 2, 3}, {0.3, 0.1 + 0.2, 0.3}, 0).value();
  EXPECT_EQ(fit.best, DecayModel::constant);
  EXPECT_EQ(fit.algebraic.rate, 0);
  EXPECT_NEAR(fit.exponential.factor, 0.3, 1e-15);
  EXPECT_FALSE(fit.exponential.r_squared);

  EXPECT_FALSE(fit_rates({1, 2, 3}, {3, 2, 0}, 0));
  EXPECT_FALSE(fit_rates({2, 2, 2}, {3, 2, 1}, 0));
  EXPECT_THROW(fit_rates({1, 2, 3}, {3, 2}, 0), InputError);
  EXPECT_THROW(fit_rates({1, 2, 3}, {3, NAN, 1}, 0), InputError);
}

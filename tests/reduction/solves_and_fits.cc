#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/reduction/internal/rbf_interpolant.h>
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

  /// Two smooth quantities at each row of @p points.
  DenseMatrix waves(const DenseMatrix &points)
  {
    DenseMatrix values(points.rows(), 2);
    values.col(0) = (2 * points.rowwise().sum()).array().sin();
    values.col(1) = (-points.rowwise().squaredNorm()).array().exp();
    return values;
  }

  DenseMatrix values_at(RbfInterpolant interpolant, const DenseMatrix &points)
  {
    DenseMatrix values(points.rows(), interpolant.data().weights.cols());
    for (Index i = 0; i < points.rows(); ++i)
      values.row(i) = interpolant.value(points.row(i).transpose());
    return values;
  }

  RbfInterpolant fit_waves(const DenseMatrix &centres)
  {
    return RbfInterpolant::fit(centres, waves(centres)).interpolant;
  }

  DenseMatrix grid(const Index nx, const Index ny)
  {
    DenseMatrix points(nx * ny, 2);
    points.col(0) = DenseVector::LinSpaced(nx, -1, 1).replicate(ny, 1);
    for (Index j = 0; j < ny; ++j)
      points.col(1).segment(j * nx, nx).setConstant(DenseVector::LinSpaced(ny, -1, 1)[j]);
    return points;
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

TEST(Rbf, ReproducesCubics)
{
  for (const Index dimension : {1, 2, 5})
  {
    const auto cubic = [&](const DenseMatrix &points) -> DenseMatrix
    {
      const Eigen::ArrayXXd linear = times(points, random_matrix(dimension, 3, 1)).array() + 0.5;
      return linear.rowwise().prod();
    };
    const DenseMatrix centres = random_matrix(90, dimension, 2);
    const DenseMatrix points = random_matrix(20, dimension, 3);
    const auto fit = RbfInterpolant::fit(centres, cubic(centres));
    EXPECT_LT(distance(values_at(fit.interpolant, points), cubic(points)), 1e-9) << dimension;
  }
}

TEST(Rbf, InterpolatesAndConverges)
{
  const DenseMatrix points = 0.9 * random_matrix(200, 2, 1);
  const auto error = [&](const DenseMatrix &centres)
  {
    const RbfInterpolant interpolant = fit_waves(centres);
    EXPECT_LT(distance(values_at(interpolant, centres), waves(centres)), 1e-10);
    return distance(values_at(interpolant, points), waves(points));
  };
  // At least of fourth order.
  EXPECT_LT(error(grid(21, 21)), error(grid(11, 11)) / 16);
}

TEST(Rbf, StaysAccurateOnCrowdedCentres)
{
  const DenseMatrix centres = random_matrix(600, 1, 1);
  const DenseMatrix points = 0.95 * random_matrix(100, 1, 2);
  const auto fit = RbfInterpolant::fit(centres, waves(centres));
  EXPECT_LT(distance(values_at(fit.interpolant, points), waves(points)), 1e-8);
  EXPECT_LT(distance(fit.leave_one_out_errors, DenseMatrix::Zero(600, 2)), 1e-6);
}

TEST(Rbf, LowersItsDegreeOnFewOrDegenerateCentres)
{
  const auto check = [](const DenseMatrix &centres, const int power, const Index monomials)
  {
    const RbfInterpolant interpolant = fit_waves(centres);
    EXPECT_EQ(interpolant.data().power, power);
    EXPECT_EQ(interpolant.data().exponents.rows(), monomials);
    EXPECT_LT(distance(values_at(interpolant, centres), waves(centres)), 1e-11);
  };
  check(random_matrix(11, 2, 1), 5, 10);
  check(random_matrix(10, 2, 1), 5, 6);
  check(grid(3, 6), 5, 6);
  check(grid(2, 9), 3, 3);
  check(random_matrix(20, 1, 1).replicate(1, 2), 1, 1);
  check(random_matrix(5, 40, 1), 1, 1);
  check(random_matrix(1, 2, 1), 1, 1);
  check(DenseMatrix(1, 0), 1, 1);
}

TEST(Rbf, HasTheGradientOfFiniteDifferences)
{
  for (const Index n_centres : {3, 8, 60})
  {
    RbfInterpolant interpolant = fit_waves(random_matrix(n_centres, 3, 1));
    const DenseVector point = random_matrix(3, 1, 2);
    DenseMatrix differences(2, 3);
    for (Index axis = 0; axis < 3; ++axis)
    {
      const DenseVector step = 1e-5 * DenseVector::Unit(3, axis);
      differences.col(axis) = interpolant.value(point + step);
      differences.col(axis) -= interpolant.value(point - step);
    }
    EXPECT_LT(distance(interpolant.gradient(point), differences / 2e-5), 1e-7) << n_centres;
    EXPECT_TRUE(interpolant.gradient(interpolant.data().centres.row(0).transpose()).allFinite());
  }
}

TEST(Rbf, HasTheLeaveOneOutErrorsOfRefits)
{
  for (const Index n : {2, 5, 30})
  {
    const DenseMatrix centres = random_matrix(n, 2, 1);
    DenseMatrix expected(n, 2);
    for (Index i = 0; i < n; ++i)
    {
      DenseMatrix others = centres;
      others.row(i) = centres.row(n - 1);
      expected.row(i) =
          waves(centres.row(i)) - values_at(fit_waves(others.topRows(n - 1)), centres.row(i));
    }
    EXPECT_LT(distance(RbfInterpolant::fit(centres, waves(centres)).leave_one_out_errors, expected),
              1e-8)
        << n;
  }
  const DenseMatrix one = DenseMatrix::Ones(1, 1);
  EXPECT_EQ(RbfInterpolant::fit(one, one).leave_one_out_errors(0, 0), 0);
}

TEST(Rbf, MeasuresDistancesFromTheLatestPoint)
{
  RbfInterpolant interpolant = fit_waves(grid(2, 2));
  interpolant.value(DenseVector::Ones(2));
  EXPECT_EQ(distance(interpolant.squared_distances(), Eigen::Vector4d(8, 4, 4, 0)), 0);
}

TEST(Rbf, RefusesBadData)
{
  EXPECT_THROW(fit_waves(DenseMatrix(0, 2)), ComputationError);
  EXPECT_THROW(fit_waves(grid(2, 2).replicate(2, 1)), ComputationError);
  EXPECT_THROW(RbfInterpolant::fit(grid(2, 2), NAN * grid(2, 2)), ComputationError);

  std::vector<RbfInterpolant::Data> damaged(4, fit_waves(grid(4, 4)).data());
  damaged[0].power = 2;
  damaged[1].exponents(0, 0) = -1;
  damaged[2].exponents.row(0).setConstant(2);
  damaged[3].weights.setZero(3, 2);
  for (const RbfInterpolant::Data &data : damaged)
    EXPECT_THROW(RbfInterpolant{data}, InputError);
}

TEST(Rbf, PicksTheFarthestPointsWithoutRepeats)
{
  const DenseMatrix candidates = (DenseMatrix(5, 1) << 0.1, 1, 0.9, 0.5, 0).finished();
  const DenseMatrix origin = DenseMatrix::Zero(1, 1);
  EXPECT_EQ(distance(farthest_points(origin, candidates, 2), Eigen::Vector2d(1, 0.5)), 0);
  EXPECT_EQ(distance(farthest_points({}, candidates, 2), Eigen::Vector2d(0.1, 1)), 0);
  EXPECT_EQ(farthest_points(origin, candidates, 9).rows(), 4);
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

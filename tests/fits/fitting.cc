#include <cutrom/base/exceptions.h>
#include <cutrom/fits/internal/fitting.h>
#include <cutrom/fits/internal/point_sets.h>

#include <gtest/gtest.h>

#include "reduction/matrices.h"

using namespace CutROM;
using namespace CutROM::internal;

namespace
{
  const std::vector<FitForm> all_forms{
      {Kernel::none, Eigen::Vector2d(1, 1), 3},
      {Kernel::quintic, Eigen::Vector2d(1, 0.5), 4},
      {Kernel::gaussian, Eigen::Vector2d(1.5, 0.7), 0, 1e-6},
      {Kernel::inverse_quadratic, Eigen::Vector2d(0.6, 2), 2, 1e-4},
      {Kernel::matern, Eigen::Vector2d(2, 1), 1, 1e-8}};

  /// Two smooth quantities at each row of @p points.
  DenseMatrix waves(const DenseMatrix &points)
  {
    DenseMatrix values(points.rows(), 2);
    values.col(0) = (2 * points.rowwise().sum()).array().sin();
    values.col(1) = (-points.rowwise().squaredNorm()).array().exp();
    return values;
  }

  DenseMatrix values_at(const KernelFit &interpolant, const DenseMatrix &points)
  {
    DenseMatrix values(points.rows(), interpolant.data().weights.cols());
    for (Index i = 0; i < points.rows(); ++i)
      values.row(i) = interpolant.value(points.row(i).transpose());
    return values;
  }

  KernelFit fit_waves(const DenseMatrix &centres)
  {
    return fit_spline(centres, waves(centres)).fit;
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

TEST(Spline, ReproducesCubics)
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
    const auto fit = fit_spline(centres, cubic(centres));
    EXPECT_LT(distance(values_at(fit.fit, points), cubic(points)), 1e-9) << dimension;
  }
}

TEST(Spline, InterpolatesAndConverges)
{
  const DenseMatrix points = 0.9 * random_matrix(200, 2, 1);
  const auto error = [&](const DenseMatrix &centres)
  {
    const KernelFit interpolant = fit_waves(centres);
    EXPECT_LT(distance(values_at(interpolant, centres), waves(centres)), 1e-10);
    return distance(values_at(interpolant, points), waves(points));
  };
  // At least of fourth order.
  EXPECT_LT(error(grid(21, 21)), error(grid(11, 11)) / 16);
}

TEST(Spline, StaysAccurateOnCrowdedCentres)
{
  const DenseMatrix centres = random_matrix(600, 1, 1);
  const DenseMatrix points = 0.95 * random_matrix(100, 1, 2);
  const auto fit = fit_spline(centres, waves(centres));
  EXPECT_LT(distance(values_at(fit.fit, points), waves(points)), 1e-8);
  EXPECT_LT(distance(fit.leave_one_out_errors, DenseMatrix::Zero(600, 2)), 1e-6);
}

TEST(Spline, LowersItsDegreeOnFewOrDegenerateCentres)
{
  const auto check = [](const DenseMatrix &centres, const Kernel kernel, const Index monomials)
  {
    const KernelFit interpolant = fit_waves(centres);
    EXPECT_EQ(interpolant.data().kernel, kernel);
    EXPECT_EQ(interpolant.data().exponents.rows(), monomials);
    EXPECT_LT(distance(values_at(interpolant, centres), waves(centres)), 1e-11);
  };
  check(random_matrix(11, 2, 1), Kernel::quintic, 10);
  check(random_matrix(10, 2, 1), Kernel::quintic, 6);
  check(grid(3, 6), Kernel::quintic, 6);
  check(grid(2, 9), Kernel::cubic, 3);
  check(random_matrix(20, 1, 1).replicate(1, 2), Kernel::linear, 1);
  check(random_matrix(5, 40, 1), Kernel::linear, 1);
  check(random_matrix(1, 2, 1), Kernel::linear, 1);
  check(DenseMatrix(1, 0), Kernel::linear, 1);
}

TEST(Spline, HasTheGradientOfFiniteDifferences)
{
  for (const Index n_centres : {3, 8, 60})
  {
    KernelFit interpolant = fit_waves(random_matrix(n_centres, 3, 1));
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

TEST(Spline, HasTheLeaveOneOutErrorsOfRefits)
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
    EXPECT_LT(distance(fit_spline(centres, waves(centres)).leave_one_out_errors, expected), 1e-8)
        << n;
  }
  const DenseMatrix one = DenseMatrix::Ones(1, 1);
  EXPECT_EQ(fit_spline(one, one).leave_one_out_errors(0, 0), 0);
}

TEST(Spline, RefusesBadData)
{
  EXPECT_THROW(fit_waves(DenseMatrix(0, 2)), ComputationError);
  EXPECT_THROW(fit_waves(grid(2, 2).replicate(2, 1)), ComputationError);
  EXPECT_THROW(fit_spline(grid(2, 2), NAN * grid(2, 2)), ComputationError);

  std::vector<KernelFit::Data> damaged(4, fit_waves(grid(4, 4)).data());
  damaged[0].inverse_lengths.setOnes(3);
  damaged[1].exponents(0, 0) = -1;
  damaged[2].exponents.row(1).setConstant(2);
  damaged[3].weights.setZero(3, 2);
  for (const KernelFit::Data &data : damaged)
    EXPECT_THROW(KernelFit{data}, InputError);
}

TEST(Spline, PicksTheFarthestPointsWithoutRepeats)
{
  const DenseMatrix candidates = (DenseMatrix(5, 1) << 0.1, 1, 0.9, 0.5, 0).finished();
  const DenseMatrix origin = DenseMatrix::Zero(1, 1);
  EXPECT_EQ(farthest_rows(origin, candidates, 2), (std::vector<Index>{1, 3}));
  EXPECT_EQ(farthest_rows({}, candidates, 2), (std::vector<Index>{0, 1}));
  EXPECT_EQ(farthest_rows(origin, candidates, 9).size(), 4U);
  EXPECT_EQ(farthest_rows(origin, candidates, 9, DenseVector::Unit(5, 2)), std::vector<Index>{2});
  EXPECT_EQ(spread_rows(candidates.replicate(2, 1), 99), (std::vector<Index>{0, 1, 2, 3, 4}));
}

TEST(Kernels, AgreeWithTheirFormulas)
{
  for (double r = 0; r < 26; r += 0.0173)
  {
    const auto value = [r](const Kernel kernel)
    {
      std::array<double, 9> squares{};
      squares.fill(r * r);
      apply_kernel(kernel, squares.data(), squares.size());
      EXPECT_EQ(squares.front(), squares.back());
      return squares.front();
    };
    EXPECT_NEAR(value(Kernel::gaussian), std::expm1(-r * r), 1e-15 * std::min(r * r, 1.));
    EXPECT_NEAR(value(Kernel::inverse_quadratic), 1 / (1 + r * r) - 1, 1e-15);
    EXPECT_NEAR(value(Kernel::matern), (1 + r + r * r / 3) * std::exp(-r) - 1,
                1e-15 * (r + r * r + 0.3));
  }
  double far = 1e300;
  apply_kernel(Kernel::gaussian, &far, 1);
  EXPECT_EQ(far, -1);
}

TEST(EveryForm, HasTheGradientOfFiniteDifferencesAndTheErrorsOfRefits)
{
  const DenseMatrix centres = random_matrix(40, 2, 1);
  for (const FitForm &form : all_forms)
  {
    SCOPED_TRACE(name_of(form.kernel));
    const CheckedFit checked = fit_form(form, centres, waves(centres)).value();
    const DenseMatrix point = random_matrix(1, 2, 2);
    for (Index axis = 0; axis < 2; ++axis)
    {
      const DenseMatrix step = 1e-4 * Eigen::RowVector2d::Unit(axis);
      const DenseMatrix difference =
          values_at(checked.fit, point + step) - values_at(checked.fit, point - step);
      EXPECT_LT(distance(checked.fit.gradient(point.transpose()).col(axis),
                         difference.transpose() / 2e-4),
                1e-6);
    }

    const DenseMatrix others = centres.topRows(39);
    const DenseMatrix last = centres.bottomRows(1);
    EXPECT_LT(distance(checked.leave_one_out_errors.bottomRows(1),
                       waves(last) - values_at(fit_form(form, others, waves(others))->fit, last)),
              1e-8);
  }
}

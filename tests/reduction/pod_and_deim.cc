#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/deim.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/reduction/internal/pod.h>

#include <gtest/gtest.h>

#include <set>

#include "matrices.h"

using namespace CutROM;
using namespace CutROM::internal;

namespace
{
  /// Has the sines as its modes, and the singular values 1, @p ratio, ratio², ...
  DenseMatrix decaying_snapshots(const Index rows, const Index columns, const double ratio)
  {
    DenseMatrix left = sines(rows, columns);
    for (Index k = 0; k < columns; ++k)
      left.col(k) *= std::pow(ratio, k);
    return times(left, sines(columns, columns));
  }

  Pod parallel_pod(const DenseMatrix &snapshots, const PodRequest &request)
  {
    const Communicator ranks = Communicator::world();
    return compute_pod(own_rows(snapshots, ranks), request, ranks);
  }

  double orthonormality_defect(const DenseMatrix &modes)
  {
    DenseMatrix gram = times(modes.transpose(), modes);
    Communicator::world().sum(gram.data(), gram.size());
    return distance(gram, DenseMatrix::Identity(modes.cols(), modes.cols()));
  }

  DeimRows parallel_deim(const DenseMatrix &basis, const DeimSelection selection,
                         const Index extra_rows = 0)
  {
    const Communicator ranks = Communicator::world();
    return select_deim_rows(own_rows(basis, ranks), selection, extra_rows, ranks);
  }

  DenseMatrix rows_at(const DenseMatrix &matrix, const std::vector<Index> &rows)
  {
    return matrix(rows, Eigen::all);
  }

  constexpr std::array both_selections{DeimSelection::greedy, DeimSelection::qdeim};
}

TEST(ParallelPod, FindsAKnownDecomposition)
{
  const Pod pod = parallel_pod(decaying_snapshots(300, 40, 0.5), {1e-6, 0});
  // The tail after n modes is 4^-n.
  EXPECT_EQ(pod.modes_by_tolerance, 10);
  ASSERT_EQ(pod.eigenvalues.size(), 40);
  for (Index k = 0; k < 40; ++k)
    EXPECT_NEAR(pod.eigenvalues[k], std::pow(0.25, k), 5e-15);
  EXPECT_LT(
      distance(pod.modes.cwiseAbs(), own_rows(sines(300, 10), Communicator::world()).cwiseAbs()),
      1e-9);
}

TEST(ParallelPod, KeepsOrthonormalModesDownToRoundOff)
{
  const Pod pod = parallel_pod(decaying_snapshots(300, 40, 0.5), {1e-6, 40});
  // Mode 24 has 1.4e-14 of the energy, and mode 28 has 6e-17.
  EXPECT_GE(pod.rank, 24);
  EXPECT_LT(pod.rank, 28);
  EXPECT_EQ(pod.modes.cols(), pod.rank);
  EXPECT_EQ(pod.modes_by_tolerance, 10);
  EXPECT_LT(orthonormality_defect(pod.modes), 2e-14);
}

TEST(ParallelPod, HasTheProjectionErrorAsItsTail)
{
  const Communicator ranks = Communicator::world();
  const DenseMatrix snapshots = own_rows(decaying_snapshots(200, 50, 0.7), ranks);

  const auto energy = [&](const DenseMatrix &columns) { return ranks.sum(columns.squaredNorm()); };

  for (const Index n : {1, 7, 30})
  {
    const Pod pod = compute_pod(snapshots, {0, n}, ranks);
    DenseMatrix coefficients = times(pod.modes.transpose(), snapshots);
    ranks.sum(coefficients.data(), coefficients.size());
    const double error = energy(snapshots - times(pod.modes, coefficients)) / energy(snapshots);
    EXPECT_NEAR(tail_energy(pod.eigenvalues, n), error, 1e-14);
    EXPECT_NEAR(pod.eigenvalues.sum(), energy(snapshots), 1e-13);
    EXPECT_LT(orthonormality_defect(pod.modes), 2e-14);
  }
}

TEST(ParallelPod, DoesNotDependOnTheRanks)
{
  const Communicator ranks = Communicator::world();
  const DenseMatrix snapshots = decaying_snapshots(101, 20, 0.7);
  const Pod pod = parallel_pod(snapshots, {0, 12});
  EXPECT_LT(distance(pod.modes, own_rows(compute_pod(snapshots, {0, 12}, {}).modes, ranks)), 1e-11);
  DenseVector on_root = pod.eigenvalues;
  ranks.broadcast(on_root.data(), on_root.size(), 0);
  EXPECT_EQ(distance(on_root, pod.eigenvalues), 0);
}

TEST(ParallelPod, FindsTheRankOfDegenerateSnapshots)
{
  const auto check = [](const DenseMatrix &snapshots, const Index rank)
  {
    SCOPED_TRACE(testing::Message() << snapshots.rows() << " x " << snapshots.cols());
    const Pod pod = parallel_pod(snapshots, {0, 1000});
    EXPECT_EQ(pod.rank, rank);
    EXPECT_EQ(pod.modes.cols(), rank);
    EXPECT_EQ(pod.modes_by_tolerance, rank);
    EXPECT_EQ(tail_energy(pod.eigenvalues, rank), 0);
    EXPECT_NEAR(pod.eigenvalues.sum(), snapshots.squaredNorm(), 1e-10 * snapshots.squaredNorm());
    EXPECT_LT(orthonormality_defect(pod.modes), 1e-11);
  };
  check(random_matrix(50, 1, 1), 1);
  check(random_matrix(50, 1, 2).replicate(1, 37), 1);
  check(DenseMatrix::Zero(50, 4), 0);
  check(DenseMatrix(50, 0), 0);
  check(DenseMatrix(0, 3), 0);
  check(random_matrix(5, 60, 3), 5);
  check(random_matrix(1, 6, 4), 1);
  check(times(random_matrix(500, 9, 5), random_matrix(9, 70, 6)), 9);
  // Long sums of equal terms have the largest round-off.
  for (unsigned seed = 0; seed < 8; ++seed)
    check(times(DenseMatrix::Ones(100000, 1), random_matrix(1, 2 + seed / 2, seed)), 1);
}

TEST(ParallelPod, DoesNotDependOnTheUnits)
{
  const Communicator ranks = Communicator::world();
  const DenseMatrix snapshots = own_rows(decaying_snapshots(60, 20, 0.5), ranks);

  const Pod plain = compute_pod(snapshots, {1e-6, 0}, ranks);
  for (const double unit : {1e-150, 1e150})
  {
    const Pod pod = compute_pod(unit * snapshots, {1e-6, 0}, ranks);
    EXPECT_EQ(pod.rank, 20);
    EXPECT_LT(distance(pod.modes, plain.modes), 1e-8);
    EXPECT_LT(distance(pod.eigenvalues / unit / unit, plain.eigenvalues), 1e-14);
  }
}

TEST(ParallelPod, FailsOnEveryRank)
{
  DenseMatrix snapshots = random_matrix(20, 3, 1);
  EXPECT_THROW(parallel_pod(1e200 * snapshots, {}), ComputationError);
  for (const double bad : {NAN, INFINITY})
  {
    snapshots(19, 1) = bad;
    EXPECT_THROW(parallel_pod(snapshots, {}), ComputationError);
  }
}

TEST(ParallelDeim, PicksTheLargestInterpolationResidual)
{
  const DenseMatrix basis = random_matrix(150, 27, 1);
  DenseMatrix residuals = basis;
  std::vector<Index> expected(27);
  for (Index k = 0; k < 27; ++k)
  {
    residuals.col(k).cwiseAbs().maxCoeff(&expected[k]);
    for (Index j = k + 1; j < 27; ++j)
      residuals.col(j) -= residuals(expected[k], j) / residuals(expected[k], k) * residuals.col(k);
  }
  EXPECT_EQ(parallel_deim(basis, DeimSelection::greedy).rows, expected);
}

TEST(ParallelDeim, PivotsLikeGramSchmidt)
{
  // The falling columns make downdated norms useless.
  DenseMatrix basis = random_matrix(150, 20, 2);
  for (Index k = 0; k < 20; ++k)
    basis.col(k) *= std::pow(0.3, k);

  DenseMatrix residuals = basis.transpose();
  std::vector<Index> expected(20);
  for (Index &pick : expected)
  {
    residuals.colwise().norm().maxCoeff(&pick);
    const DenseVector direction = residuals.col(pick).normalized();
    for (auto column : residuals.colwise())
      column -= direction.dot(column) * direction;
  }
  EXPECT_EQ(parallel_deim(basis, DeimSelection::qdeim).rows, expected);
}

TEST(ParallelDeim, OversamplesForTheLargestVolume)
{
  const DenseMatrix basis = random_matrix(40, 5, 3);
  const std::vector<Index> rows = parallel_deim(basis, DeimSelection::greedy, 6).rows;
  ASSERT_EQ(rows.size(), 11U);
  for (auto next = rows.begin() + 5; next != rows.end(); ++next)
  {
    const DenseMatrix sampled = rows_at(basis, {rows.begin(), next});
    DenseVector volumes = DenseVector::Zero(40);
    for (Index row = 0; row < 40; ++row)
      if (std::find(rows.begin(), next, row) == next)
        volumes[row] = symmetric_eigenvalues(times(sampled.transpose(), sampled) +
                                             times(basis.row(row).transpose(), basis.row(row)))
                           .prod();
    EXPECT_EQ(volumes[*next], volumes.maxCoeff());
  }
}

TEST(ParallelDeim, RecoversTheSpanByLeastSquares)
{
  const DenseMatrix basis = random_matrix(90, 13, 4);
  const DenseMatrix coefficients = random_matrix(13, 2, 5);
  for (const DeimSelection selection : both_selections)
    for (const Index extra_rows : {0, 9, 1000})
    {
      const auto [rows, fit] = parallel_deim(basis, selection, extra_rows);
      EXPECT_EQ(std::set<Index>(rows.begin(), rows.end()).size(), rows.size());
      EXPECT_EQ(static_cast<Index>(rows.size()), std::min<Index>(13 + extra_rows, 90));
      const DenseMatrix sampled = rows_at(basis, rows);
      EXPECT_LT(distance(times(fit, times(sampled, coefficients)), coefficients), 1e-13);
      const DenseMatrix projector = times(sampled, fit);
      EXPECT_LT(distance(projector, projector.transpose()), 1e-13);
    }
}

TEST(ParallelDeim, GivesTiesToTheLowestRow)
{
  // Like the two halves of a symmetric matrix, which are equal up to round-off.
  DenseMatrix basis = random_matrix(30, 8, 6).replicate(2, 1);
  basis.bottomRows(30) *= 1 + 1e-14;
  for (const DeimSelection selection : both_selections)
    EXPECT_EQ(parallel_deim(basis, selection).rows,
              select_deim_rows(basis.topRows(30), selection, 0, {}).rows);
}

TEST(ParallelDeim, HandlesDegenerateBases)
{
  DenseMatrix dependent = random_matrix(30, 4, 7);
  dependent.col(3) = dependent.col(0) / 3 - dependent.col(2);
  DenseMatrix invalid = random_matrix(30, 4, 8);
  invalid(29, 3) = NAN;
  for (const DeimSelection selection : both_selections)
  {
    EXPECT_TRUE(parallel_deim(DenseMatrix(30, 0), selection, 5).rows.empty());
    EXPECT_EQ(parallel_deim(DenseMatrix::Identity(30, 2), selection, 5).rows,
              (std::vector<Index>{0, 1}));
    EXPECT_THROW(parallel_deim(dependent, selection), ComputationError);
    EXPECT_THROW(parallel_deim(random_matrix(3, 4, 9), selection), ComputationError);
    EXPECT_THROW(parallel_deim(invalid, selection), ComputationError);
  }
}

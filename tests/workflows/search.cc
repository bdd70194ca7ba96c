#include <cutrom/optimization/internal/search.h>

#include <gtest/gtest.h>

namespace CutROM::internal
{
  namespace
  {
    /// Of x + y + z, where @p equalities vanish.
    Candidate least_sum(const std::function<DenseVector(const DenseVector &)> &equalities)
    {
      const DenseVector start = Eigen::Vector3d(0.9, 0.1, 0.3);
      const Index count = equalities(start).size();
      Landscape landscape{
          [&](const DenseVector &point) -> std::optional<DenseVector>
          { return (DenseVector(count + 1) << point.sum(), equalities(point)).finished(); },
          std::vector<bool>(count + 1, true)};
      landscape.is_equality[0] = false;
      const DenseVector values = *landscape.evaluate(start);
      return search(landscape, {{start, values, landscape.violations(values).sum()}});
    }

    TEST(Search, MeetsEqualitiesThatRepeatOrOutnumberTheParameters)
    {
      // The circle on a sphere where x = 2y. The last equality is the one that is new.
      const DenseVector lowest = Eigen::Vector3d(1.2, 0.6, 1).normalized() * -0.5;
      for (const Index repeats : {1, 2, 3, 6})
      {
        const Candidate found = least_sum(
            [&](const DenseVector &p)
            {
              DenseVector values = DenseVector::LinSpaced(repeats + 1, 1, 2) * (p[0] - 2 * p[1]);
              values[repeats] = p.squaredNorm() - 0.25;
              return values;
            });
        EXPECT_EQ(found.violation, 0) << repeats;
        EXPECT_LT((found.point - lowest).norm(), 1e-3) << repeats;
      }
    }

    TEST(Search, CountsAnEqualityThatContradictsTheOthers)
    {
      const Candidate found =
          least_sum([](const DenseVector &p) -> DenseVector
                    { return Eigen::Vector4d(p[0], p[1], p[2], p.sum() - 0.5); });
      EXPECT_NEAR(found.violation, 0.5, 1e-6);
    }
  }
}

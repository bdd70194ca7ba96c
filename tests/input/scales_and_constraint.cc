#include <cutrom/points/internal/sampling.h>

#include <algorithm>
#include <cmath>

#include "base/error_message.h"
#include "scratch_directory.h"
#include "support.h"

namespace CutROM
{
  namespace
  {
    using internal::SampleSet;

    Settings wide_box(Strings overrides)
    {
      overrides.insert(overrides.begin(), {"Parameter space/Names=k, r, c",
                                           "Parameter space/Lower bounds=0.01, 0.07, 1",
                                           "Parameter space/Upper bounds=100, 1.4, 19"});
      return test_settings(overrides);
    }
  }

  TEST(Scales, AreLogarithmicFromAFactorOfTwenty)
  {
    const ParameterSpace space(wide_box({}));
    EXPECT_TRUE(space.is_logarithmic(0) && space.is_logarithmic(1) && !space.is_logarithmic(2));
    EXPECT_EQ(space.from_scaled({-1, 1, 0}), (ParameterPoint{0.01, 1.4, 10}));
    EXPECT_NEAR(space.from_scaled({0.5, 0, 0})[0], 10, 1e-13);
    EXPECT_NEAR(space.to_scaled({0.1, 1, 1})[0], -0.5, 1e-15);
    EXPECT_NEAR(space.scaled_slope(0, 10), 2 / (10 * std::log(1e4)), 1e-15);
    EXPECT_NEAR(space.centre()[0], 50.005, 1e-12) << "the unit box stays linear";
    EXPECT_TRUE(fails_with<InputError>("k = 0 is not positive",
                                       [&] {
                                         space.to_scaled({0, 1, 1});
                                       }));

    const ParameterSpace chosen(wide_box({"Parameter space/Scales=linear, linear, log"}));
    EXPECT_TRUE(!chosen.is_logarithmic(0) && !chosen.is_logarithmic(1) && chosen.is_logarithmic(2));
    EXPECT_TRUE(fails_with<InputError>(
        "2 scales", [] { ParameterSpace{wide_box({"Parameter space/Scales=log, log"})}; }));
    EXPECT_TRUE(fails_with<InputError>(
        "no logarithm",
        []
        {
          ParameterSpace{
              wide_box({"Parameter space/Scales=log", "Parameter space/Lower bounds=1, 0, 1"})};
        }));
  }

  TEST(Scales, GiveEachDecadeItsShareOfTheSamples)
  {
    const auto points =
        internal::make_samples(wide_box({"Training/Samples=64"}), SampleSet::training);
    EXPECT_EQ(std::count_if(points.begin(), points.end(),
                            [](const ParameterPoint &point) { return point[0] < 0.1; }),
              16);
  }

  TEST(Constraint, HoldsForEverySampling)
  {
    for (const std::string sampling : {"sobol", "random", "grid", "greedy", "adaptive"})
    {
      const Settings settings = wide_box({"Definitions/Constants=least = 5",
                                          "Parameter space/Constraint=k * c > least && r < 1",
                                          "Training/Samples=64", "Training/Sampling=" + sampling});
      const auto points = internal::make_samples(settings, SampleSet::training);
      // Of the grid's 16 pairs of k and c, 7 meet it, each with 3 of the 4 values of r.
      EXPECT_EQ(points.size(), sampling == "grid" ? 21U : 64U);
      for (const ParameterPoint &point : points)
        EXPECT_TRUE(point[0] * point[2] > 5 && point[1] < 1) << sampling;
    }
  }

  TEST(Constraint, IsRefusedWhenItCannotServe)
  {
    const auto is_refused = [](const std::string &words, const Strings &overrides)
    {
      return fails_with<InputError>(
          words, [&] { internal::make_samples(wide_box(overrides), SampleSet::training); });
    };
    EXPECT_TRUE(is_refused("too little to sample",
                           {"Parameter space/Constraint=k == r", "Training/Samples=2"}));
    EXPECT_TRUE(is_refused("No point of this grid",
                           {"Parameter space/Constraint=k < 0", "Training/Sampling=grid"}));
    EXPECT_TRUE(is_refused("not a condition", {"Parameter space/Constraint=k - r"}));
    EXPECT_TRUE(is_refused("Remove the coordinates", {"Parameter space/Constraint=k > x"}));

    const ScratchDirectory directory;
    directory.write("points.csv", "k,r,c\n2,1,1\n0.5,1,1\n");
    EXPECT_TRUE(is_refused("points.csv:3",
                           {"Parameter space/Constraint=k > r", "Training/Sampling=file",
                            "Training/File=" + (directory.path() / "points.csv").string()}));
  }
}

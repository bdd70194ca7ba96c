#include <algorithm>
#include <cmath>
#include <set>

#include "scratch_directory.h"
#include "support.h"

namespace CutROM
{
  namespace
  {
    using internal::SampleSet;
    using Points = std::vector<ParameterPoint>;

    Strings box(const std::string &names, const std::string &lower, const std::string &upper)
    {
      return {"Parameter space/Names=" + names, "Parameter space/Lower bounds=" + lower,
              "Parameter space/Upper bounds=" + upper};
    }

    const Strings cube = box("a, fixed, b, c", "0, 7, 0, 0", "1, 7, 1, 1");

    Points training_set(Strings overrides, const Strings &training)
    {
      for (const std::string &setting : training)
        overrides.push_back("Training/" + setting);
      const Settings settings = test_settings(overrides);
      Points points = internal::make_samples(settings, SampleSet::training);
      EXPECT_EQ(internal::count_samples(settings, SampleSet::training), points.size());
      return points;
    }
  }

  TEST(ParameterSpace, ScalesTheFreeParameters)
  {
    const ParameterSpace space(test_settings(box("a, b, c", "0.1, 7, -4", "0.3, 7, 4")));
    EXPECT_EQ(space.free_positions(), (std::vector<std::size_t>{0, 2}));
    EXPECT_EQ(space.from_unit({1, -0.5}), (ParameterPoint{0.3, 7, -2}));
    EXPECT_EQ(space.from_unit({-1, 2}), (ParameterPoint{0.1, 7, 8}));
    EXPECT_EQ(space.to_unit({0.3, 7, -2}), (std::vector<double>{1, -0.5}));
    EXPECT_TRUE(space.contains({0.3, 7, -4}));
    EXPECT_FALSE(space.contains({0.3, 7.5, -4}));
    EXPECT_EQ(space.describe_excess({0.4, 7, 0}), "a = 0.4 is outside [0.1, 0.3]");
    expect_refusal([&] { space.contains({0.2, 7, NAN}); }, {"'c'", "finite"});
  }

  TEST(ParameterSpace, ReadsThePointsThatItWrites)
  {
    const ParameterSpace space(test_settings());
    for (const ParameterPoint &point : internal::random_points(space, 100, 1))
      ASSERT_EQ(space.parse(space.describe(point)), point);
    EXPECT_EQ(space.parse(" THETA = \u22123 , r=1e0"), (ParameterPoint{1, -3}));
    EXPECT_EQ(ParameterSpace(test_settings(cube)).parse("a=1,b=2,c=3"),
              (ParameterPoint{1, 7, 2, 3}));
    expect_refusal([&] { space.parse("r=1"); }, {"'theta' is missing"});
    expect_refusal([&] { space.parse("r=1,thta=2"); }, {"Did you mean 'theta'?"});
    expect_refusal([&] { space.parse("r=1,R=2,theta=1"); }, {"twice"});
    expect_refusal([&] { space.parse("r=1,5,theta=1"); }, {"decimal comma"});
    expect_refusal([&] { space.parse("r=nan,theta=1"); }, {"finite"});
  }

  TEST(ParameterSpace, BadBoxesAreRefused)
  {
    const std::vector<std::pair<Strings, std::string>> cases{
        {box("a, b", "0", "1, 1"), "one bound for each name"},
        {box("a", "0", "1,5"), "decimal comma"},
        {box("a", "2", "1"), "below its lower bound"},
        {box("a", "-1e308", "1e308"), "too wide"},
        {box("a, A", "0, 0", "1, 1"), "twice"},
        {box("z", "0", "1"), "coordinate"},
        {box("union", "0", "1"), "function"},
        {box("pi", "0", "1"), "constant"},
        {box("a b", "0", "1"), "not a valid name"},
        {box("2a", "0", "1"), "not a valid name"}};
    for (const auto &test : cases)
      expect_refusal([&] { ParameterSpace(test_settings(test.first)).size(); },
                     {"Parameter space/", test.second});
    expect_refusal(
        [] {
          ParameterSpace::refuse_names(test_settings(), {"volume", "Theta"});
        },
        {"input:2", "'theta'", "output column"});
    EXPECT_NO_THROW(ParameterSpace::refuse_names(test_settings(), {"volume"}));
  }

  TEST(Sampling, RandomPointsFollowTheStandardsGenerator)
  {
    // The C++ standard fixes the 10000th value of mt19937_64 with the seed 5489.
    const Points points =
        training_set(box("a", "0", "1"), {"Sampling=random", "Samples=10000", "Seed=5489"});
    EXPECT_EQ(points.back()[0], std::ldexp(static_cast<double>(9981545732273789042U >> 11U), -53));
  }

  TEST(Sampling, ShiftedSobolPointsFillEveryStratumOnce)
  {
    for (const char *seed : {"Seed=1", "Seed=2"})
    {
      const Points points = training_set(cube, {"Samples=64", seed});
      for (int columns = 1; columns <= 64; columns *= 2)
      {
        const int rows = 64 / columns;
        std::set<std::pair<int, int>> strata;
        for (const ParameterPoint &point : points)
          strata.emplace(static_cast<int>(point[0] * columns), static_cast<int>(point[2] * rows));
        EXPECT_EQ(strata.size(), 64U);
      }
    }
  }

  TEST(Sampling, SetsAreNestedAndSeedsShareNoPoint)
  {
    std::set<ParameterPoint> all;
    const ParameterSpace space(test_settings(cube));
    for (const char *sampling : {"Sampling=sobol", "Sampling=random"})
      for (const char *seed : {"Seed=1", "Seed=2"})
      {
        const Points few = training_set(cube, {sampling, seed, "Samples=7"});
        const Points many = training_set(cube, {sampling, seed});
        EXPECT_TRUE(std::equal(few.begin(), few.end(), many.begin()));
        for (const ParameterPoint &point : many)
          EXPECT_TRUE(space.contains(point));
        all.insert(many.begin(), many.end());
      }
    EXPECT_EQ(all.size(), 400U);
    EXPECT_EQ(training_set(cube, {"Sampling=greedy"}), internal::sobol_points(space, 100, 1));
    EXPECT_EQ(internal::make_samples(test_settings(cube), SampleSet::testing),
              internal::random_points(space, 20, 2));
  }

  TEST(Sampling, GridsAndCornersIncludeTheEnds)
  {
    EXPECT_EQ(
        training_set(box("a, b", "0, 2", "1, 6"), {"Sampling=grid", "Samples=15"}),
        (Points{{0, 2}, {0.5, 2}, {1, 2}, {0, 4}, {0.5, 4}, {1, 4}, {0, 6}, {0.5, 6}, {1, 6}}));
    EXPECT_EQ(training_set(cube, {"Sampling=grid", "Samples=1000"}).size(), 1000U);
    EXPECT_EQ(training_set(cube, {"Sampling=grid", "Samples=999"}).size(), 729U);
    expect_refusal([] { training_set(cube, {"Sampling=grid", "Samples=7"}); }, {"at least 2^3"});

    const ParameterSpace space(test_settings());
    EXPECT_EQ(internal::corner_points(space, 4),
              (Points{{1, -2}, {1.2, -2}, {1, 2000}, {1.2, 2000}}));
    EXPECT_TRUE(internal::corner_points(space, 3).empty());
  }

  TEST(Sampling, WithoutFreeParametersThereIsOnePoint)
  {
    for (const char *sampling : {"Sampling=sobol", "Sampling=random", "Sampling=grid"})
    {
      EXPECT_EQ(training_set(box("", "", ""), {sampling}), Points(1));
      EXPECT_EQ(training_set(box("a", "3", "3"), {sampling}), Points(1, {3.0}));
    }
  }

  TEST(Sampling, FilesAreUsedOrRefused)
  {
    const ScratchDirectory scratch;
    const std::string good = "File=" + scratch.write("good.csv", "theta,r\n5,1.2\n6,1\n").string();
    const std::string bad = "File=" + scratch.write("bad.csv", "r,theta\n1,1\n1.3,1\n").string();
    EXPECT_EQ(training_set({}, {"Sampling=file", good}), (Points{{1.2, 5}, {1, 6}}));
    EXPECT_EQ(training_set({}, {"Sampling=greedy", good}), (Points{{1.2, 5}, {1, 6}}));
    expect_refusal(
        [&] {
          training_set({}, {"Sampling=file", bad});
        },
        {"bad.csv:3", "r = 1.3 is outside [1, 1.2]"});
    expect_refusal([&] { training_set({}, {good}); }, {"'sobol' reads no file"});
    expect_refusal([] { training_set({}, {"Sampling=file"}); }, {"Set Training/File"});
    expect_refusal(
        [] {
          training_set({}, {"Sampling=file", "File=absent.csv"});
        },
        {"Training/File", "No such file"});
    expect_refusal([] { test_settings({"Testing/Sampling=greedy"}); }, {"not an option"});
  }
}

#include <cutrom/shapes/internal/polygon.h>

#include <gtest/gtest.h>

#include <random>

#include "drawings.h"
#include "part.h"

namespace CutROM
{
  namespace
  {
    using Outline = std::vector<Eigen::Vector2d>;

    const Outline ell{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}};
    const Outline stairs{{0, 0}, {3, 0}, {3, 1}, {2, 1}, {2, 2}, {1, 2}, {1, 3}, {0, 3}};
    const Outline dart{{0, 0}, {2, 1}, {0, 2}, {1, 1}};
    const Outline comb{{0, 0}, {1, 0}, {2, 0}, {5, 0}, {5, 3}, {4, 3}, {4, 1}, {3, 1},
                       {3, 3}, {2, 3}, {2, 2}, {2, 1}, {1, 1}, {1, 3}, {0, 3}, {0, 1}};
    const Outline two_holes{{0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1}, {0, 0}, {5, 0},
                            {5, 3}, {4, 2}, {4, 1}, {3, 1}, {3, 2}, {4, 2}, {5, 3}, {0, 3}};

    double area_of(const Outline &outline)
    {
      double twice = 0;
      for (std::size_t i = 0, j = outline.size() - 1; i < outline.size(); j = i++)
        twice += outline[j][0] * outline[i][1] - outline[j][1] * outline[i][0];
      return std::abs(twice) / 2;
    }

    /// Of height 1, with each cap as one face.
    std::string prism_obj(const Outline &outline, const double scale)
    {
      const std::size_t n = outline.size();
      std::string text;
      for (const double z : {0, 1})
        for (const Eigen::Vector2d &point : outline)
          text += "v " + coordinates_of(scale * Corner(point[0], point[1], z)) + "\n";
      const auto word = [](const std::size_t i) { return " " + std::to_string(i + 1); };
      std::string bottom = "f";
      std::string top = "f";
      for (std::size_t i = 0; i < n; ++i)
      {
        text += "f" + word(i) + word((i + 1) % n) + word((i + 1) % n + n) + word(i + n) + "\n";
        bottom += word((n - i) % n);
        top += word(i + n);
      }
      return text + top + "\n" + bottom + "\n";
    }

    TEST(Polygons, AreCoveredOnceFromAnyCornerInAnyPlaneAndAtAnyScale)
    {
      std::mt19937 dice(3); // NOLINT(cert-msc32-c, cert-msc51-cpp)
      const auto draw = [&] { return double(dice()) / 0x1p32; };
      std::vector<Outline> outlines{ell, stairs, dart, comb, two_holes};
      for (int n = 5; n < 60; n += 6)
      {
        Outline &star = outlines.emplace_back();
        for (int i = 0; i < n; ++i)
          star.push_back(Eigen::Rotation2Dd(2 * M_PI * i / n) * Eigen::Vector2d(0.1 + draw(), 0));
      }

      for (Outline &outline : outlines)
        for (std::size_t trial = 0; trial < 12 * outline.size(); ++trial)
        {
          std::rotate(outline.begin(), outline.begin() + 1, outline.end());
          const double scale = std::pow(10., 12 * draw() - 6);
          const Eigen::AngleAxisd turn(trial < outline.size() ? 0 : 7 * draw(),
                                       Corner(draw(), draw(), draw()).normalized());
          std::vector<Corner> corners;
          for (const Eigen::Vector2d &point : outline)
            corners.emplace_back(
                (scale * (turn * Corner(point[0], point[1], 3))).cast<float>().cast<double>());

          // Their signed areas add up to the polygon's, so any overlap shows in this sum.
          internal::Facets<3> triangles;
          ASSERT_TRUE(internal::add_polygon(corners, triangles));
          ASSERT_EQ(triangles.size(), outline.size() - 2);
          double area = 0;
          for (const internal::Facet<3> &own : triangles)
            area += (own.col(1) - own.col(0)).cross(own.col(2) - own.col(0)).norm() / 2;
          ASSERT_NEAR(area / (scale * scale), area_of(outline), 1e-4) << outline.size();
        }
    }

    TEST(Polygons, ConcaveFacesOfAnObjLeaveTheirNotchOutside)
    {
      for (auto [outline, notch, distance] : {std::tuple(ell, Corner(1.4, 1.4, 1), 0.4),
                                              {stairs, {2.3, 1.4, 0}, 0.3},
                                              {comb, {3.5, 2.5, 1}, 0.5},
                                              {two_holes, {1.5, 1.4, 1}, 0.4}})
        for (std::size_t first = 0; first < outline.size(); ++first)
        {
          std::rotate(outline.begin(), outline.begin() + 1, outline.end());
          for (const double scale : {1e-3, 1., 1e3})
          {
            const Part part("a.obj", prism_obj(outline, scale));
            const Corner at = scale * notch;
            EXPECT_NEAR(part.formula().value({at[0], at[1], at[2]}) / scale, distance, 1e-6);
          }
        }
    }

    TEST(Polygons, OneThatCrossesItselfGetsAWarning)
    {
      EXPECT_EQ(Part("a.obj", prism_obj(comb, 1)).warnings(), "");
      EXPECT_NE(Part("a.obj", prism_obj({{0, 0}, {3, 0}, {1, 2}, {2, 2}}, 1))
                    .warnings()
                    .find("line 13 crosses itself"),
                std::string::npos);
    }

    TEST(Polygons, AWarpedQuadrilateralFoldsFromItsFirstCorner)
    {
      internal::Facets<3> triangles;
      EXPECT_TRUE(
          internal::add_polygon({{0, 0, 0}, {1, 0, 0.2}, {1, 1, 0}, {0, 1, 0.2}}, triangles));
      for (const internal::Facet<3> &triangle : triangles)
        EXPECT_LT(internal::squared_distance<3>(triangle, {0.5, 0.5, 0}), 1e-30);
    }
  }
}

#include <cutrom/base/exceptions.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "exact/shapes.h"
#include "scratch_directory.h"
#include "shapes/drawings.h"

namespace CutROM
{
  namespace
  {
    /// A plate with a boss on one side and a bore. The boss is flush with the plate's top.
    const Overrides plate =
        shape_of(2, "difference(union(body, boss), bore)", "9") +
        Overrides{"Definitions/Functions=bore = sqrt(x^2 + y^2) - 0.31; body = max(abs(x) - 0.6, "
                  "abs(y) - 0.7); "
                  "boss = max(0.6 - x, x - 0.9, 0.2 - y, y - 0.7); bottom = -0.7 - y",
                  "Discretization/Degree=2"};

    TEST(Faces, AreTheZerosOfDefinitions)
    {
      const Solved solved(
          defaults_with(plate + Overrides{"Boundary a/Faces=bore, bottom", "Boundary b/Faces=boss",
                                          "Boundary c/Faces=body", "Boundary c/Region=x < 0.11"}));
      EXPECT_NEAR(solved["area_a"], 0.62 * M_PI + 1.2, 1e-9);
      EXPECT_NEAR(solved["area_b"], 1.1, 1e-9);
      EXPECT_NEAR(solved["area_c"], 1.4 + 0.71, 1e-9);
    }

    TEST(Faces, EndWhereAFilletRunsIntoItsPlane)
    {
      const Solved solved(defaults_with(
          shape_of(3,
                   "difference(max(abs(x) - 0.7, abs(y) - 0.7, abs(z) - 0.5), max(0.3 - x, 0.3 - "
                   "y, -round))",
                   "5") +
          Overrides{"Definitions/Functions=round = sqrt((x - 0.3)^2 + (y - 0.3)^2) - 0.4",
                    "Boundary fillet/Faces=round", "Output low/Type=minimum",
                    "Output low/Over=fillet", "Output low/Formula=x"}));
      EXPECT_NEAR(solved["area_fillet"], 0.2 * M_PI, 1e-6);
      EXPECT_NEAR(solved["low"], 0.3, 1e-5);
    }

    TEST(Faces, OfFilesAndOfFormulasFindEachOther)
    {
      const ScratchDirectory folder;
      const Overrides part{
          "Definitions/Files=part = " +
              folder.write("part.stl", binary_stl(brick({-0.7, 0, 0}, {0.3, 0.6, 0.45}))).string(),
          "Definitions/Functions=file = part(x, y, z); ends = abs(x + 0.2) - 0.5; "
          "block = max(abs(x) - 0.8, abs(y) - 0.8, abs(z) - 0.45)"};
      EXPECT_NEAR(Solved(defaults_with(shape_of(3, "file", "5") + part +
                                       Overrides{"Boundary a/Faces=ends"}))["area_a"],
                  2 * 0.6 * 0.45, 1e-6);
      for (const std::string cells : {"5", "7"})
        EXPECT_NEAR(Solved(defaults_with(shape_of(3, "block", cells) + part +
                                         Overrides{"Boundary a/Faces=file"}))["area_a"],
                    0.6, 1e-4);
    }

    TEST(Faces, ServeAnInterpolatedShapeToo)
    {
      const Solved solved(defaults_with(
          shape_of(2, "inner * outer", "40") +
          Overrides{"Definitions/Functions=inner = x^2 + y^2 - 0.09; outer = x^2 + y^2 - 0.64",
                    "Discretization/Degree=2", "Boundary a/Faces=inner",
                    "Boundary b/Faces=outer"}));
      EXPECT_NEAR(solved["area_a"], 0.6 * M_PI, 1e-3);
      EXPECT_NEAR(solved["area_a"] + solved["area_b"], solved["surface"], 1e-9);
    }

    TEST(Faces, AnUnknownOneGetsTheListOfThoseThatExist)
    {
      EXPECT_TRUE(fails_with<InputError>(
          "body, bore, boss, bottom",
          [] { ParametricProblem(defaults_with(plate + Overrides{"Boundary a/Faces=hole"})); }));
      EXPECT_TRUE(fails_with<InputError>(
          "Add interface to Where",
          []
          {
            ParametricProblem(defaults_with(
                plate + Overrides{"Boundary a/Faces=bore", "Boundary a/Where=x_lower"}));
          }));
    }

    TEST(Normals, SelectAndLoadAPartOfACurvedFace)
    {
      for (const std::string &path : both_paths)
      {
        const Solved solved(defaults_with(
            plate + Overrides{path, "Boundary lit/Faces=bore", "Boundary lit/Region=n_x > 0.5",
                              "Output shadow/Over=lit", "Output shadow/Formula=n_x",
                              "Output least/Over=lit", "Output least/Type=mean",
                              "Output least/Formula=x"}));
        EXPECT_NEAR(solved["area_lit"], 0.31 * 2 * M_PI / 3, 1e-8);
        EXPECT_NEAR(solved["shadow"], 0.31 * std::sqrt(3), 1e-8);
        // The normal points out of the domain, and so into the bore.
        EXPECT_NEAR(solved["least"], -0.31 * std::sqrt(3) * 1.5 / M_PI, 1e-8);
      }
    }

    TEST(Normals, ATractionAlongThemIsAPressure)
    {
      const auto displacement = [](const Overrides &load)
      {
        return Solved(defaults_with(
                          plate +
                          Overrides{"Equation/Name=elasticity", "Boundary foot/Faces=bottom",
                                    "Boundary foot/Type=displacement", "Boundary hole/Faces=bore"} +
                          load))
            .solution.values;
      };
      const DenseVector expected =
          displacement({"Boundary hole/Type=pressure", "Boundary hole/Value=3"});
      EXPECT_LT(
          (displacement({"Boundary hole/Type=traction", "Boundary hole/Value=-3*n_x; -3*n_y"}) -
           expected)
              .norm(),
          1e-8 * expected.norm());
    }

    TEST(Normals, WorkOnSidesOfTheBoxAndOnAnInterpolatedShape)
    {
      const Solved solved(
          defaults_with(shape_of(2, "0.25 - x^2 - y^2", "12") + patch_test(2) +
                        Overrides{"Discretization/Degree=2",
                                  "Boundary upper/Where=interface, y_upper, y_lower"}));
      EXPECT_LT(*solved.norms.exact_h1_error, 1e-4);
      EXPECT_NEAR(solved["area_upper"], 2 + std::acos(0.3), 1e-4);
    }

    TEST(Normals, AreRefusedAwayFromABoundaryAndHiddenByADefinition)
    {
      const auto solve_with = [](const std::string &key)
      { return [key] { Solved(defaults_with(plate + Overrides{key})); }; };
      EXPECT_TRUE(
          fails_with<InputError>("away from any boundary", solve_with("Equation/Source=n_x")));
      EXPECT_TRUE(fails_with<InputError>("only a boundary has a normal",
                                         solve_with("Output a/Formula=n_x")));
      EXPECT_TRUE(fails_with<InputError>("cannot depend on the normal",
                                         solve_with("Geometry/Level set=x + n_x")));

      const Solved hidden(defaults_with(
          plate + Overrides{"Definitions/Constants=n_x = 2", "Output a/Formula=n_x"}));
      EXPECT_NEAR(hidden["a"], 2 * hidden["volume"], 1e-12);
    }
  }
}

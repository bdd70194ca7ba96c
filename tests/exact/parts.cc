#include <cutrom/workflows/check.h>

#include <gtest/gtest.h>

#include "exact/shapes.h"
#include "scratch_directory.h"

// Ordinary parts with edges, against closed forms and published values.
namespace CutROM
{
  namespace
  {
    Solved solve_quietly(const std::string &name, const Overrides &overrides = {},
                         const ParameterPoint &point = {})
    {
      Solved solved(edge_case(name, overrides), point);
      EXPECT_EQ(solved.solution.warnings, std::vector<std::string>()) << name;
      return solved;
    }

    // The reference is a fitted mesh of degree 4.
    TEST(Parts, TheBracketIsRightOnAnyPlaceOfTheMesh)
    {
      const Solved solved = solve_quietly("angle", {}, {10, 8, 10});
      EXPECT_NEAR(solved["force_loaded_x"], -1000, 1e-4);
      EXPECT_NEAR(solved["deflection"] / 0.13830, 1, 3e-3);
      EXPECT_NEAR(solved["peak"] / 57, 1, 0.04);

      const Solved shifted = solve_quietly(
          "angle", {"Mesh/Lower corner=-3,-33.4,-2.6", "Mesh/Upper corner=100.2,30.4,70.1"},
          {10, 8, 10});
      EXPECT_NEAR(shifted["deflection"] / solved["deflection"], 1, 5e-4);
    }

    // Lamé's thick cylinder.
    TEST(Parts, ARollerMayEndAtACorner)
    {
      const Solved solved = solve_quietly("roller_sector");
      EXPECT_NEAR(solved["ur"] / 9.5333e-6, 1, 1e-4);
      EXPECT_NEAR(solved["vm"] / 2.313e8, 1, 2e-3);
      EXPECT_NEAR(solved["stress_yy_1"] / 1.6667e8, 1, 2e-3);
    }

    TEST(Parts, ABlockOnRollersHasAUniformStressAtAnyAngle)
    {
      for (const char *const angle : {"0", "0.3", "pi/4", "2"})
      {
        const Solved solved =
            solve_quietly("roller_block", {std::string("Definitions/Constants=t = ") + angle});
        EXPECT_NEAR(solved["d"] / 1e-5, 1, 1e-8) << angle;
        EXPECT_NEAR(solved["w"] / 6e-6, 1, 1e-8) << angle;
        EXPECT_NEAR(solved["vm"] / 1e8, 1, 1e-6) << angle;
        EXPECT_NEAR(solved["vmin"] / 1e8, 1, 1e-6) << angle;
      }
    }

    TEST(Parts, AFlowBetweenSlipWallsIsUniformUpToItsCorners)
    {
      for (const char *const angle : {"0", "0.3"})
      {
        const Solved solved =
            solve_quietly("slip_corner", {std::string("Definitions/Constants=t = ") + angle});
        EXPECT_NEAR(solved["lo"], 1e-3, 1e-9);
        EXPECT_NEAR(solved["hi"], 1e-3, 1e-9);
        EXPECT_NEAR(solved["pin"], 0, 1e-9);
      }
    }

    TEST(Parts, TheAtmosphereDoesNotDragAWall)
    {
      EXPECT_NEAR(solve_quietly("wall_force_atmospheric")["force_w_x"], 1e-4, 1e-8);
    }

    TEST(Parts, ALoadOnAnEndArrivesWhole)
    {
      EXPECT_NEAR(solve_quietly("end_load_lost", {"Boundary tip/Region=n_x > 0.5"})["force_tip_y"],
                  -5000, 1e-6);
      const Solved bar = solve_quietly("face_load_on_stl", {"Discretization/Degree=2",
                                                            "Boundary root/Region=n_x < -0.5",
                                                            "Boundary tip/Region=n_x > 0.5"});
      EXPECT_NEAR(bar["force_tip_z"], -100, 1e-8);
      // Timoshenko's beam.
      EXPECT_NEAR(bar["sag"], 0.192, 0.002);
    }

    TEST(Parts, ARegionThatReachesAroundAnEdgeTakesItsStripsAndSaysSo)
    {
      EXPECT_NEAR(solve_quietly("end_load_lost")["force_tip_y"], -1e6 * (0.005 + 2 * 0.0001), 1e-6);
      EXPECT_NEAR(solve_quietly("face_load_on_stl")["force_tip_z"], -(100 + 40 * 0.1), 1e-8);

      const auto warnings_of = [](const Settings &settings)
      {
        const ScratchDirectory directory;
        Log log(Log::Verbosity::silent);
        check(settings, {directory.path(), log, {}}, Purpose::study);
        return log.warnings();
      };
      EXPECT_TRUE(
          mentions(warnings_of(edge_case("end_load_lost")), "Boundary tip takes narrow strips"));
      EXPECT_TRUE(mentions(warnings_of(edge_case("face_load_on_stl")), "add 4 % to its area"));
      EXPECT_FALSE(mentions(
          warnings_of(edge_case("end_load_lost", {"Boundary tip/Region=x > 0.05"})), "strips"));
      EXPECT_FALSE(mentions(warnings_of(edge_case("roller_block")), "strips"));
    }

    TEST(Parts, ATubeThinnerThanACellBends)
    {
      const Solved solved =
          solve_quietly("thin_tube_end", {"Discretization/Degree=2", "Mesh/Cells=7,7,20",
                                          "Boundary root/Region=n_z < -0.5",
                                          "Output sag/Type=maximum", "Output sag/Formula=-u_y"});
      EXPECT_NEAR(solved["sag"] / 8.75, 1, 0.01);
    }

    TEST(Parts, TheExtremesOfABoundaryLieOnIt)
    {
      for (const std::string representation : {"exact", "interpolated"})
        EXPECT_NEAR(Solved(edge_case("minimum_inside_abutting_parts",
                                     {"Geometry/Representation=" + representation}))["lowest"],
                    0.6, 1e-9)
            << representation;
    }

    // Case 3 of ISO 10211.
    TEST(Parts, ACornerOfABuilding)
    {
      const Solved solved = solve_quietly("iso10211_3");
      EXPECT_NEAR(solved["Ta"], 11.32, 0.1);
      EXPECT_NEAR(solved["Tb"], 11.11, 0.1);
      EXPECT_NEAR(solved["flux_alpha"] / 46.09, 1, 0.01);
      EXPECT_NEAR(solved["flux_beta"] / 13.89, 1, 0.01);
      EXPECT_NEAR(solved["flux_gamma"] / -59.98, 1, 0.01);
    }
  }
}

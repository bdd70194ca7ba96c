#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "faults.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    /// u = (s, −s) for s = sin(x + y) has no convection, so (y², 0) is added. The pressure x has no
    /// mean.
    Overrides manufactured(const std::string &density)
    {
      return {"Equation/Name=flow",
              "Equation/Viscosity=0.5",
              "Equation/Density=" + density,
              "Definitions/Functions=s = sin(x + y); c = cos(x + y)",
              "Geometry/Level set=x^2 + 1.3*y^2 - 0.93",
              "Boundary rim/Type=velocity",
              "Boundary rim/Value=s + y^2; -s",
              "Equation/Body force=s - 1 + cos(x) + " + density + "*(y^2*c - 2*y*s); -s - " +
                  density + "*y^2*c",
              "Output velocity/Formula=(u_x - s - y^2)^2 + (u_y + s)^2",
              "Output pressure/Formula=(p - sin(x))^2"};
    }

    TEST(Flow, HasTheOptimalOrder)
    {
      for (const std::string density : {"0", "3"})
      {
        const Solved coarse(defaults_with(manufactured(density) + Overrides{"Mesh/Cells=12"}));
        const Solved fine(defaults_with(manufactured(density) + Overrides{"Mesh/Cells=24"}));
        EXPECT_GT(std::log2(coarse["velocity"] / fine["velocity"]) / 2, 2.75);
        EXPECT_GT(std::log2(coarse["pressure"] / fine["pressure"]) / 2, 1.8);
        EXPECT_NEAR(fine["integral_p"], 0, 1e-10);
        EXPECT_EQ(fine.solution.warnings, std::vector<std::string>());
      }
    }

    /// Its upper wall is the interface, and its profile is 4y(0.8 − y).
    const Overrides channel{"Equation/Name=flow",
                            "Equation/Viscosity=0.1",
                            "Mesh/Lower corner=0",
                            "Mesh/Upper corner=2, 1",
                            "Mesh/Cells=8, 7",
                            "Geometry/Level set=y - 0.8",
                            "Boundary inlet/Where=x_lower",
                            "Boundary inlet/Type=velocity",
                            "Boundary inlet/Value=4*y*(0.8 - y); 0",
                            "Boundary outlet/Where=x_upper",
                            "Boundary outlet/Type=outflow",
                            "Boundary outlet/Value=7",
                            "Boundary lid/Where=interface",
                            "Outputs/Points=0.5, 0.2"};

    TEST(ParallelFlow, AChannelIsExact)
    {
      for (const std::string solver : {"direct", "amg"})
      {
        const Solved solved(defaults_with(channel + Overrides{"Solver/Type=" + solver}), {},
                            Communicator::world());
        EXPECT_NEAR(solved["point_1_x"], 0.48, 1e-8);
        EXPECT_NEAR(solved["point_1_p"], 7 + 0.8 * 1.5, 1e-7);
        EXPECT_NEAR(solved["flux_inlet"], 4 * std::pow(0.8, 3) / 6, 1e-9);
        EXPECT_NEAR(solved["flux_outlet"], -solved["flux_inlet"], 1e-9);
        EXPECT_NEAR(solved["force_lid_x"], 0.1 * 3.2 * 2, 1e-7);
        EXPECT_NEAR(solved["force_lid_y"], 2 * 7.8, 1e-7);
      }

      const Solved half(defaults_with(channel + Overrides{"Geometry/Level set=y - 0.4",
                                                          "Boundary lid/Type=slip"}),
                        {}, Communicator::world());
      EXPECT_NEAR(half["point_1_x"], 0.48, 1e-8);
      EXPECT_NEAR(half["force_lid_x"], 0, 1e-8);
    }

    TEST(ParallelFlow, APipeHasPoiseuillesPressure)
    {
      const Solved pipe(
          defaults_with(
              {"Equation/Name=flow", "Dimension=3", "Mesh/Lower corner=0", "Mesh/Upper corner=1",
               "Mesh/Cells=3,4,4", "Geometry/Level set=y^2 + z^2 - 0.81",
               "Boundary inlet/Where=x_lower", "Boundary inlet/Type=velocity",
               "Boundary inlet/Value=0.81 - y^2 - z^2; 0; 0", "Boundary outlet/Where=x_upper",
               "Boundary outlet/Type=outflow", "Boundary mirror/Where=y_lower, z_lower",
               "Boundary mirror/Type=slip", "Outputs/Points=0.25, 0.1, 0.2"}),
          {}, Communicator::world());
      EXPECT_NEAR(pipe["point_1_x"], 0.76, 1e-5);
      EXPECT_NEAR(pipe["point_1_p"], 3, 1e-4);
    }

    TEST(Flow, TwoFluidsShareTheirShearStress)
    {
      const Solved sheared(defaults_with(
          {"Equation/Name=flow", "Mesh/Lower corner=0", "Mesh/Upper corner=1", "Mesh/Cells=7",
           "Geometry/Level set=-1", "Material oil/Level set=y - 0.4", "Material oil/Viscosity=50",
           "Boundary all/Where=x_lower, x_upper, y_lower, y_upper", "Boundary all/Type=velocity",
           "Boundary all/Value=min(y, 0.4)/50 + max(y - 0.4, 0); 0", "Outputs/Points=0.5, 0.45"}));
      EXPECT_NEAR(sheared["point_1_x"], 0.058, 1e-7);
    }

    TEST(Flow, AHydrostaticPressureChangesNoVelocity)
    {
      const Overrides water{"Equation/Name=flow",         "Equation/Viscosity=1e-3",
                            "Equation/Density=1000",      "Mesh/Cells=12",
                            "Geometry/Level set=-1",      "Boundary lid/Where=y_upper",
                            "Boundary lid/Type=velocity", "Outputs/Points=0.3, 0.5"};
      const Overrides stirred = water + Overrides{"Boundary lid/Value=1e-4*(1.44 - x^2); 0"};
      const Overrides gravity{"Equation/Body force=0; -9810"};
      EXPECT_NEAR(Solved(defaults_with(stirred + gravity))["point_1_x"] /
                      Solved(defaults_with(stirred))["point_1_x"],
                  1, 1e-3);

      const Solved at_rest(defaults_with(water + gravity));
      EXPECT_NEAR(at_rest["point_1_p"], -4905, 1e-6);
      EXPECT_NEAR(at_rest["point_1_x"], 0, 1e-8);
    }

    TEST(Flow, ACurvedWallFeelsNoOffsetOfThePressure)
    {
      const Overrides slow{"Discretization/Degree=2", "Mesh/Cells=20,10"};
      const ParameterPoint point{0.18, 0.1, 0.1};
      const Solved plain(example("obstacle", slow), point);
      const Solved offset(example("obstacle", slow + Overrides{"Boundary outlet/Value=101325"}),
                          point);
      for (const std::string name :
           {"top_speed", "flux_outlet", "force_obstacle_x", "force_obstacle_y"})
        EXPECT_NEAR(offset[name] / plain[name], 1, 1e-5) << name;

      // Water at rest in a round tank presses on it with its weight.
      const Solved tank(defaults_with(
          {"Equation/Name=flow", "Equation/Viscosity=1e-3", "Equation/Density=1000",
           "Equation/Body force=0; -9810", "Mesh/Cells=13", "Boundary wall/Where=interface",
           "Output fastest/Type=maximum", "Output fastest/Formula=abs(u_x) + abs(u_y)"}));
      EXPECT_LT(tank["fastest"], 1e-8);
      EXPECT_NEAR(tank["force_wall_y"] / (-9810 * M_PI), 1, 1e-5);
    }

    TEST(Flow, ADropAtRestKeepsItsHydrostaticPressure)
    {
      const Solved drop(defaults_with(
          {"Equation/Name=flow", "Equation/Density=0", "Equation/Body force=0; -1e4",
           "Mesh/Cells=13", "Material drop/Level set=x^2 + y^2 - 0.3", "Material drop/Viscosity=20",
           "Output fastest/Type=maximum", "Output fastest/Formula=abs(u_x) + abs(u_y)"}));
      EXPECT_LT(drop["fastest"], 1e-5);
    }

    TEST(Flow, AFluidThatCanSlideOrTurnIsRefused)
    {
      const Overrides slipping{"Equation/Name=flow", "Mesh/Cells=12", "Boundary wall/Type=slip"};
      for (const Overrides &shape :
           {Overrides{},
            Overrides{"Geometry/Level set=abs(y - 0.3*x) - 0.5",
                      "Boundary ends/Where=x_lower, x_upper", "Boundary ends/Type=outflow"}})
        EXPECT_TRUE(fails_with<InputError>("slide or turn",
                                           [&] { Solved(defaults_with(slipping + shape)); }));
    }

    TEST(Flow, WhatCannotLeaveIsNoticed)
    {
      EXPECT_TRUE(Solved(defaults_with(channel + Overrides{"Boundary outlet/Type=slip",
                                                           "Boundary outlet/Value=0",
                                                           "Equation/Density=0"}))
                      .warns("closed domain"));
      for (const auto &[setting, words] : {std::pair("Discretization/Degree=1", "Taylor-Hood"),
                                           {"Time/End=1", "stationary"},
                                           {"Equation/Viscosity=0", "positive"}})
        EXPECT_TRUE(fails_with<InputError>(words, [change = setting]
                                           { Solved(defaults_with(channel + Overrides{change})); }))
            << setting;
    }

    TEST(Flow, GivesTheDragOfSchaeferAndTurek)
    {
      EXPECT_NEAR(500 * Solved(example("benchmarks/schaefer_turek",
                                       {"Mesh/Upper corner=1.1,0.41",
                                        "Mesh/Cells=70,26"}))["force_cylinder_x"],
                  5.57954, 0.028);
    }

    TEST(Flow, AModelDoesNotDependOnTheUnitOfThePressure)
    {
      const auto errors = [](const std::string &viscosity)
      {
        Trained trained(example(
            "obstacle",
            {"Mesh/Cells=24,12", "Discretization/Degree=2", "Equation/Density=0",
             "Equation/Viscosity=" + viscosity, "Parameter space/Lower bounds=0.18, 0.1, 0.1",
             "Parameter space/Upper bounds=0.19, 0.1, 0.3", "Training/Samples=20",
             "Reduction/Methods=transport, interpolation, galerkin"}));
        DenseVector result(3);
        for (Index i = 0; i < 3; ++i)
          result[i] = trained.mean_error(trained.model.methods()[i], 2);
        return result;
      };
      const DenseVector plain = errors("1e-3");
      EXPECT_LT(plain.maxCoeff(), 1e-2) << plain;
      EXPECT_LT((errors("1e6").cwiseQuotient(plain).array().log().abs()).maxCoeff(), 0.5);
    }
  }
}

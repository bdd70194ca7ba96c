// Each problem is stated in many frames, and must give the same results in all.

#include <gtest/gtest.h>

#include "faults.h"

namespace CutROM
{
  namespace
  {
    using internal::exact_text;

    /// One way to state a problem, whose own coordinates are XX, YY and ZZ.
    struct Frame
    {
      /// The units: L of a length, U of the solution, K of its coefficient, and T of the time.
      double length = 1;
      double value = 1;
      double coefficient = 1;
      double time = 1;

      /// Of the origin, along each axis.
      double shift = 0;

      /// By a quarter about z, so that XX points along y.
      bool is_turned = false;

      /// O is added to a temperature, to a displacement along XX, or to a pressure.
      double offset = 0;

      Overrides more = {};

      /// In the frame's coordinates, from the problem's.
      std::string point(const double x, const double y, const double z, const int dimension) const
      {
        const auto text = [&](const double own) { return exact_text(length * own + shift); };
        return text(is_turned ? -y : x) + ", " + text(is_turned ? x : y) +
               (dimension == 3 ? ", " + text(z) : "");
      }

      std::string vector(const std::string &x, const std::string &y) const
      {
        return is_turned ? "-(" + y + "); " + x : x + "; " + y;
      }

      std::string left() const { return is_turned ? "y_lower" : "x_lower"; }
      std::string right() const { return is_turned ? "y_upper" : "x_upper"; }
      std::string bottom() const { return is_turned ? "x_upper" : "y_lower"; }

      /// The ends of the names of components.
      std::string along() const { return is_turned ? "y" : "x"; }
      std::string across() const { return is_turned ? "x" : "y"; }
    };

    /// The box [0, 1.5] × [0, 1] × [0, 0.5], with a wavy roof and a second material at the bottom.
    Overrides body(const Frame &frame, const int dimension, const int degree)
    {
      const std::string x = "(x - " + exact_text(frame.shift) + ")/L";
      const std::string y = "(y - " + exact_text(frame.shift) + ")/L";
      const std::string z = "(z - " + exact_text(frame.shift) + ")/L";
      const std::string n_along = dimension == 3 ? "5" : "13";
      const std::string n_across = dimension == 3 ? "4" : "10";
      return Overrides{
                 "Dimension=" + std::to_string(dimension),
                 "Discretization/Degree=" + std::to_string(degree),
                 "Definitions/Functions=L = " + exact_text(frame.length) +
                     "; U = " + exact_text(frame.value) + "; K = " + exact_text(frame.coefficient) +
                     "; T = " + exact_text(frame.time) + "; O = " + exact_text(frame.offset) +
                     "; XX = " + (frame.is_turned ? y : x) + "; YY = " +
                     (frame.is_turned ? "-" + x : y) + "; ZZ = " + (dimension == 3 ? z : "0"),
                 "Mesh/Lower corner=" + frame.point(0, frame.is_turned ? 1 : 0, 0, dimension),
                 "Mesh/Upper corner=" + frame.point(1.5, frame.is_turned ? 0 : 1, 0.5, dimension),
                 "Mesh/Cells=" +
                     (frame.is_turned ? n_across + ", " + n_along : n_along + ", " + n_across) +
                     (dimension == 3 ? ", 2" : ""),
                 "Geometry/Level set=L*(YY - 0.83 - 0.08*sin(3*XX) - 0.05*ZZ)",
                 "Material bed/Level set=L*(YY - 0.21 - 0.1*XX^2)",
                 "Boundary left/Where=" + frame.left(),
                 "Boundary right/Where=" + frame.right(),
                 "Boundary roof/Where=interface",
                 "Boundary floor/Where=" + frame.bottom(),
                 "Outputs/Points=" + frame.point(0.9, 0.57, 0.2, dimension)} +
             frame.more;
    }

    /// In the problem's own units.
    using Results = std::map<std::string, double>;

    struct Problem
    {
      std::string name;
      int dimension;
      int degree;
      std::function<Results(const Frame &, const Overrides &body, const Communicator &)> solve;

      /// One that shares the work among the ranks.
      std::string parallel_solver = "amg";
    };

    void PrintTo(const Problem &problem, std::ostream *const stream)
    {
      *stream << problem.name;
    }

    double area_unit(const Frame &frame, const Solved &solved)
    {
      return std::pow(frame.length, solved.problem.mesh().dimension() - 1);
    }

    Results diffusion(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      const Overrides conditions{"Equation/Source=K*U/L^2*(1 + XX*YY) + 2*K/L^2*O",
                                 "Equation/Reaction coefficient=2*K/L^2",
                                 "Material bed/Diffusion coefficient=7*K",
                                 "Boundary left/Type=dirichlet",
                                 "Boundary left/Value=O + U",
                                 "Boundary right/Type=neumann",
                                 "Boundary right/Value=K*U/L",
                                 "Boundary roof/Type=robin",
                                 "Boundary roof/Coefficient=3*K/L",
                                 "Boundary roof/Value=O + U*XX",
                                 "Equation/Neumann sides=" + frame.bottom() +
                                     (keys.front() == "Dimension=3" ? ", z_lower, z_upper" : ""),
                                 "Output peak/Type=maximum",
                                 "Output peak/Formula=(u - O)/U"};
      const Solved solved(defaults_with(conditions + keys), {}, ranks);
      const double flux_unit =
          frame.coefficient * frame.value / frame.length * area_unit(frame, solved);
      return {{"point", (solved["point_1"] - frame.offset) / frame.value},
              {"peak", solved["peak"]},
              {"flux", solved["flux_left"] / flux_unit}};
    }

    Results poisson(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return diffusion(frame, keys + Overrides{"Equation/Diffusion coefficient=K*(1 + XX)"}, ranks);
    }

    Results anisotropic_heat(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return diffusion(frame,
                       keys + Overrides{"Equation/Name=heat",
                                        frame.is_turned ? "Equation/Diffusion coefficient=K; 3*K"
                                                        : "Equation/Diffusion coefficient=3*K; K"},
                       ranks);
    }

    Results transient_heat(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return diffusion(
          frame,
          keys + Overrides{"Equation/Name=heat", "Time/End=" + exact_text(0.2 * frame.time),
                           "Time/Steps=3", "Equation/Capacity=2*K*T/L^2",
                           "Equation/Diffusion coefficient=K*(1 + 0.1*((u - O)/U)^2)",
                           "Equation/Velocity=" + frame.vector("2*L/T", "YY*L/T") +
                               (keys.front() == "Dimension=3" ? "; 0" : ""),
                           "Equation/Initial value=O + U*if(XX + 0.3*YY < 0.77, 1, 3)"},
          ranks);
    }

    Results solid(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      const std::string depth = keys.front() == "Dimension=3" ? "; 0" : "";
      const Solved solved(
          defaults_with(
              Overrides{"Equation/Name=elasticity", "Equation/Young modulus=K",
                        "Output pull/Type=mean",
                        "Output pull/Formula=XX*stress_" + frame.along() + frame.along(),
                        "Equation/Body force=" + frame.vector("K*U/L^2", "-K*U/L^2") + depth,
                        "Material bed/Young modulus=4*K", "Boundary left/Type=displacement",
                        "Boundary left/Value=" + frame.vector("O + 0.1*U*YY", "0") + depth,
                        "Boundary floor/Type=roller", "Boundary roof/Type=pressure",
                        "Boundary roof/Value=K*U/L*XX", "Boundary right/Type=traction",
                        "Boundary right/Value=" + frame.vector("K*U/L", "0") + depth} +
              keys),
          {}, ranks);
      const double stress_unit = frame.coefficient * frame.value / frame.length;
      Results results{{"point", (solved["point_1_" + frame.along()] - frame.offset) / frame.value},
                      {"stress", solved["pull"] / stress_unit},
                      {"force", solved["force_left_" + frame.along()] / stress_unit /
                                    area_unit(frame, solved)}};
      if (solved.solution.spectrum)
        results["frequency"] = solved["frequency_1"] * frame.time;
      return results;
    }

    Results vibrating_solid(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return solid(frame, keys + Overrides{"Equation/Density=K*T^2/L^2", "Equation/Eigenvalues=1"},
                   ranks);
    }

    Results rubber(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return solid(
          frame,
          keys + Overrides{"Equation/Poisson ratio=0.499"} +
              (keys.front() == "Dimension=3" ? Overrides{} : Overrides{"Equation/Plane=strain"}),
          ranks);
    }

    Results fluid(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      const Solved solved(
          defaults_with(
              Overrides{"Equation/Name=flow", "Equation/Viscosity=K", "Material bed/Viscosity=5*K",
                        "Boundary floor/Type=slip",
                        "Equation/Body force=" + frame.vector("30*K*U/L^2*(1 - YY)^2", "-K*U/L^2") +
                            (keys.front() == "Dimension=3" ? "; 0" : "")} +
              keys),
          {}, ranks);
      const double stress_unit = frame.coefficient * frame.value / frame.length;
      const double along = frame.is_turned ? -1 : 1;
      const double pressure_force = frame.offset * solved["area_floor"];
      return {{"point", solved["point_1_" + frame.along()] / frame.value},
              {"pressure", (solved["point_1_p"] - frame.offset) / stress_unit},
              {"force", (along * solved["force_floor_" + frame.across()] + pressure_force) /
                            stress_unit / area_unit(frame, solved)}};
    }

    Results open_flow(const Frame &frame, const Overrides &keys, const Communicator &ranks)
    {
      return fluid(frame,
                   keys + Overrides{"Equation/Density=5*K/(U*L)", "Boundary left/Type=outflow",
                                    "Boundary left/Value=O + 10*K*U/L",
                                    "Boundary right/Type=outflow", "Boundary right/Value=O"},
                   ranks);
    }

    /// Its pressure has a mean of zero, and so no offset.
    Results closed_flow(Frame frame, const Overrides &keys, const Communicator &ranks)
    {
      frame.offset = 0;
      return fluid(frame, keys + Overrides{"Equation/Density=0"}, ranks);
    }

    const std::vector<Problem> problems{{"poisson", 2, 1, poisson},
                                        {"poisson_3d", 3, 2, poisson},
                                        {"anisotropic_heat", 2, 3, anisotropic_heat},
                                        {"transient_heat", 2, 2, transient_heat},
                                        {"transient_heat_3d", 3, 1, transient_heat},
                                        {"vibrating_solid", 2, 2, vibrating_solid},
                                        {"rubber", 2, 3, rubber},
                                        {"rubber_3d", 3, 2, rubber},
                                        {"open_flow", 2, 2, open_flow},
                                        {"closed_flow_3d", 3, 2, closed_flow},
                                        {"closed_flow", 2, 3, closed_flow, "automatic"}};

    class Invariance : public testing::TestWithParam<Problem>
    {
    protected:
      static Results results_in(const Frame &frame, const Communicator &ranks = {})
      {
        const Problem &problem = GetParam();
        return problem.solve(frame, body(frame, problem.dimension, problem.degree), ranks);
      }

      static void expect_same(const Frame &frame, const double tolerance,
                              const Communicator &ranks = {})
      {
        static std::map<std::string, Results> plain;
        if (plain.count(GetParam().name) == 0)
          plain[GetParam().name] = results_in({});
        for (const auto &[name, value] : results_in(frame, ranks))
          EXPECT_NEAR(value / plain[GetParam().name].at(name), 1, tolerance) << name;
      }
    };

    /// What the solvers leave.
    constexpr double round_off = 1e-6;

    TEST_P(Invariance, Units)
    {
      expect_same({1e-4, 3e-7, 2e11, 50}, round_off);
      expect_same({3e3, 1e5, 1e-6, 1e-3}, round_off);
    }

    TEST_P(Invariance, Shift)
    {
      Frame frame;
      frame.shift = -317.3;
      expect_same(frame, round_off);
    }

    /// The rule of a cut cell in 3D depends on the order of the axes, and is not quite exact.
    TEST_P(Invariance, QuarterTurn)
    {
      const double quadrature_error = GetParam().dimension == 3 ? 1e-5 : round_off;
      Frame frame;
      frame.is_turned = true;
      expect_same(frame, quadrature_error);
    }

    TEST_P(Invariance, Offset)
    {
      Frame frame;
      frame.offset = 300;
      expect_same(frame, round_off);
    }

    /// It has its own unknowns, so the results differ by some of the mesh's error.
    TEST_P(Invariance, EqualMaterial)
    {
      const double mesh_error = GetParam().dimension == 3 ? 2e-2 : 3e-3;
      for (const std::string level_set : {"(XX - 0.8)^2 + (YY - 0.6)^2 - 0.16", "YY - 0.5"})
      {
        Frame frame;
        frame.more = {"Material same/Level set=" + level_set};
        expect_same(frame, mesh_error);
      }
    }

    using ParallelInvariance = Invariance;

    TEST_P(ParallelInvariance, Ranks)
    {
      Frame frame;
      frame.more = {"Solver/Type=" + GetParam().parallel_solver};
      expect_same(frame, round_off, Communicator::world());
    }

    INSTANTIATE_TEST_SUITE_P(Each, Invariance, testing::ValuesIn(problems),
                             testing::PrintToStringParamName());
    INSTANTIATE_TEST_SUITE_P(Each, ParallelInvariance, testing::ValuesIn(problems),
                             testing::PrintToStringParamName());
  }
}

#include <Eigen/Geometry>
#include <gtest/gtest.h>

#include "dice.h"
#include "exact/shapes.h"
#include "scratch_directory.h"
#include "shapes/drawings.h"

namespace CutROM
{
  namespace
  {
    /// Draws solids whose numbers are mostly multiples of 1/8. So their faces often coincide,
    /// touch, or lie on planes of a mesh of 4 or 8 cells.
    class SolidDice
    {
    public:
      SolidDice(const unsigned int seed, const unsigned int n_directions)
          : dice(seed), dimension(n_directions)
      {
        is_turned = dice.between(0, 1) < 0.3;
        const Triangles tetrahedron{{Corner(0, 0, 0), Corner(1, 0, 0), Corner(0, 1, 0)},
                                    {Corner(0, 0, 0), Corner(1, 0, 0), Corner(0, 0, 1)},
                                    {Corner(0, 0, 0), Corner(0, 1, 0), Corner(0, 0, 1)},
                                    {Corner(1, 0, 0), Corner(0, 1, 0), Corner(0, 0, 1)}};
        files =
            "Definitions/Files=cube = " + folder.write("cube.stl", binary_stl(cube(1))).string() +
            "; tetrahedron = " + folder.write("tetrahedron.stl", binary_stl(tetrahedron)).string();
      }

      std::string solid()
      {
        std::string formula = primitive();
        for (int i = std::stoi(dice.count(1, 3)); i > 0; --i)
          formula = dice.one_of({"union", "union", "difference"}) + "(" + formula + ", " +
                    primitive() + ")";
        // A corner that nothing reaches keeps it from being empty.
        return "union(" + formula + ", max(-x - 0.99, x + 0.93, -y - 0.99, y + 0.93" +
               (dimension == 3 ? ", -z - 0.99, z + 0.93))" : "))");
      }

      Overrides on_mesh(const std::string &level_set, const std::string &cells) const
      {
        return shape_of(dimension, level_set, cells) +
               Overrides{files,
                         std::string("Definitions/Functions=") +
                             (!is_turned       ? dimension == 3 ? "X = x; Y = y; Z = z"
                                                                : "X = x; Y = y; Z = 0.01"
                              : dimension == 3 ? "X = (2*x + 2*y - z)/2.2; Y = (2*y + 2*z - "
                                                 "x)/2.2; Z = (2*x - y + 2*z)/2.2"
                                               : "X = (3*x + 4*y)/4; Y = (3*y - 4*x)/4; Z = 0.01")};
      }

      bool has_curves = false;

    private:
      std::string number(const int low, const int high)
      {
        return dice.between(0, 1) < 0.85
                   ? ProblemDice::text((low + std::stoi(dice.count(0, high - low))) / 8.)
                   : dice.text(low / 8., high / 8.);
      }

      std::string primitive()
      {
        std::array<std::string, 3> offsets{"(X - " + number(-2, 2) + ")",
                                           "(Y - " + number(-2, 2) + ")",
                                           dimension == 3 ? "(Z - " + number(-2, 2) + ")" : "Z"};
        std::rotate(offsets.begin(), offsets.begin() + std::stoi(dice.count(0, int(dimension) - 1)),
                    offsets.begin() + dimension);
        const auto &[a, b, c] = offsets;
        const std::array<std::string, 3> sizes{number(1, 4), number(1, 4), number(1, 4)};
        const std::string scaled =
            a + "/" + sizes[0] + ", " + b + "/" + sizes[1] + ", " + c + "/" + sizes[2] + ")";
        const std::string kind =
            dice.one_of({"box", "cylinder", "cylinder", "octahedron", "cube", "tetrahedron"});
        const std::string ends = "abs(" + c + ") - " + sizes[2];
        has_curves = has_curves || kind == "cylinder";
        if (kind == "box")
          return "max(abs(" + a + ") - " + sizes[0] + ", abs(" + b + ") - " + sizes[1] + ", " +
                 ends + ")";
        if (kind == "cylinder")
          return dice.between(0, 1) < 0.5
                     ? "max(sqrt(" + a + "^2 + " + b + "^2) - " + sizes[0] + ", " + ends + ")"
                     : "max(" + a + "^2 + " + b + "^2 - " + sizes[0] + "^2, " + ends + ")";
        return kind == "octahedron"
                   ? "abs(" + a + ") + abs(" + b + ") + abs(" + c + ") - " + sizes[0]
                   : kind + "(" + scaled;
      }

      ProblemDice dice;
      unsigned int dimension;
      bool is_turned;
      ScratchDirectory folder;
      std::string files;
    };

    /// The flux of a polynomial field through all of the boundary, and its divergence.
    Overrides divergence_outputs(const unsigned int dimension)
    {
      return {"Boundary all/Where=interface",
              "Output inside/Formula=3*x^2 + 2*x*y" + std::string(dimension == 3 ? " + 1 + y" : ""),
              "Output through/Over=all",
              "Output through/Formula=x^3*n_x + x*y^2*n_y" +
                  std::string(dimension == 3 ? " + z*(1 + y)*n_z" : ""),
              "Solver/Type=direct"};
    }

    void check_random_solids(const unsigned int dimension, const unsigned int count)
    {
      for (unsigned int seed = 0; seed < count; ++seed)
      {
        SolidDice dice(seed, dimension);
        const std::string solid = dice.solid();
        SCOPED_TRACE("seed " + std::to_string(seed) + ": " + solid);
        const double tolerance = !dice.has_curves ? 1e-10 : dimension == 2 ? 1e-8 : 1e-6;
        const Overrides shape =
            dice.on_mesh(solid, seed % 2 == 0 ? "4" : "8") +
            Overrides{"Discretization/Degree=" +
                      std::to_string(dimension == 2 ? 1 + seed % 3 : 1 + int(seed % 4 == 0))};

        const Solved solved(defaults_with(shape + divergence_outputs(dimension)));
        EXPECT_NEAR(solved["through"], solved["inside"], tolerance);
        EXPECT_FALSE(solved.warns("integrated exactly"));
        EXPECT_FALSE(solved.solution.is_indefinite);

        const Measured other(dice.on_mesh(solid, dimension == 2 ? "5,3" : "5,3,2"));
        EXPECT_NEAR(other.volume, solved["volume"], tolerance);
        EXPECT_NEAR(other.surface, solved["surface"], tolerance * other.surface);

        const Solved patch(defaults_with(shape + patch_test(dimension)));
        EXPECT_LT(*patch.norms.exact_h1_error, 100 * tolerance);
      }
    }

    TEST(RandomSolids, ObeyTheDivergenceTheoremAndPassThePatchTestIn2d)
    {
      check_random_solids(2, 200);
    }

    TEST(RandomSolids, ObeyTheDivergenceTheoremAndPassThePatchTestIn3d)
    {
      check_random_solids(3, 60);
    }
  }
}

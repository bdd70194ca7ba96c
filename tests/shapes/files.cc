#include <cutrom/base/exceptions.h>
#include <cutrom/input/expression.h>

#include <gtest/gtest.h>
#include <png.h>
#include <zlib.h>

#include <random>

#include "base/error_message.h"
#include "drawings.h"
#include "faults.h"
#include "part.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    double distance_to_brick(const Corner &point, const Corner &lower, const Corner &upper)
    {
      const Corner beyond = (lower - point).cwiseMax(point - upper);
      return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.);
    }

    double distance_to_cube(const Corner &point, const double half)
    {
      return distance_to_brick(point, Corner::Constant(-half), Corner::Constant(half));
    }

    /// Over a lattice that meets faces, edges and corners.
    double largest_error(const Expression &formula,
                         const std::function<double(const Corner &)> &exact)
    {
      double largest = 0;
      for (int i = 0; i < 21 * 21 * 21; ++i)
      {
        const Corner point =
            Eigen::Vector3i(i % 21, i / 21 % 21, i / 441).cast<double>().array() / 8 - 1.25;
        largest = std::max(largest,
                           std::abs(formula.value({point[0], point[1], point[2]}) - exact(point)));
      }
      return largest;
    }

    const std::string cube_obj =
        "# Würfel\r\nmtllib missing.mtl\r\no cube\r\nv -.5 -.5 -.5\r\nv .5 -.5 -.5\r\nv .5 .5 "
        "-.5\r\nv -.5 .5 -.5\r\nv -.5 -.5 .5 1 0 0\r\nv .5 -.5 .5\r\nv .5 .5 .5\r\nv -.5 .5 "
        ".5\r\nvn 0 0 0\r\nf 1//1 2//1 3//1 4//1\r\nf -4 -3 \\\r\n -2 -1\r\nf 1/7 2/7 6/7 5/7\r\nf "
        "2 3 7 6\r\nf 3 4 8 7\r\nf 4 1 5 8\r\nl 1 7\r\n";

    TEST(Surfaces, GiveTheDistanceHoweverTheyAreWritten)
    {
      Triangles untidy =
          cube(0.5) + Triangles{cube(0.5)[3], {Corner::Zero(), Corner::Zero(), Corner::Ones()}};
      for (std::size_t i = 0; i < untidy.size(); i += 3)
        std::swap(untidy[i][0], untidy[i][1]);
      std::string wide = "\xff\xfe";
      for (const char c : text_stl(cube(0.5)))
        wide += {c, '\0'};

      for (const auto &[name, content] :
           {std::pair<std::string, std::string>("a.stl", text_stl(cube(0.5))),
            {"B.STL", text_stl(untidy, "\r")},
            {"c d;e.Stl", binary_stl(untidy) + "\n"},
            {"wide.stl", wide},
            {"twice.stl", binary_stl(cube(0.5) + cube(0.5))},
            {"f.OBJ", cube_obj}})
        EXPECT_LT(largest_error(Part(name, content).formula(),
                                [](const Corner &point) { return distance_to_cube(point, 0.5); }),
                  1e-14)
            << name;
    }

    TEST(Surfaces, KeepTheRoundingThatStoredModelsHave)
    {
      // As version 0.1.0 reads them. The nearest floats are 0x1.2e147ap+0 and 0x1.d5c316p-15.
      const Part part("a.stl", text_stl(brick({0, 0, 0}, {1.18, 1, 5.6e-5})));
      EXPECT_EQ(2 - part.formula().value({2, 0, 0}), 0x1.2e147cp+0);
      EXPECT_EQ(1 - part.formula().value({0, 0, 1}), 0x1.d5c314p-15);
    }

    TEST(Surfaces, MayHaveCracks)
    {
      Triangles cracked = cube(0.5);
      for (std::size_t i = 0; i < cracked.size(); ++i)
        cracked[i][i % 3] += 1e-5 * Corner(std::sin(i), std::cos(i), 1);
      EXPECT_LT(largest_error(Part("a.stl", binary_stl(cracked)).formula(),
                              [](const Corner &point) { return distance_to_cube(point, 0.5); }),
                4e-5);

      Triangles pricked = globe(60);
      pricked.erase(pricked.begin() + 5000);
      EXPECT_LT(largest_error(Part("a.stl", binary_stl(pricked)).formula(),
                              [](const Corner &point) { return point.norm() - 1; }),
                2e-3);
    }

    TEST(Surfaces, ShellsMayNestCrossOrTouch)
    {
      const auto error =
          [](const Triangles &triangles, const std::function<double(const Corner &)> &exact)
      { return largest_error(Part("a.stl", binary_stl(triangles)).formula(), exact); };
      EXPECT_LT(error(cube(0.25) + cube(1) + cube(0.75),
                      [](const Corner &point)
                      {
                        return std::min(
                            distance_to_cube(point, 0.25),
                            std::max(distance_to_cube(point, 1), -distance_to_cube(point, 0.75)));
                      }),
                1e-14);

      const Corner along(1, 0.25, 0.25);
      const Corner across(0.5, 0.75, 0.125);
      EXPECT_LT(error(brick(-along, along) + brick(-across, across),
                      [&](const Corner &point)
                      {
                        return std::min(distance_to_brick(point, -along, along),
                                        distance_to_brick(point, -across, across));
                      }),
                1e-14);

      EXPECT_LT(error(brick(-Corner::Ones(), {0, 1, 1}) + brick({0, -1, -1}, Corner::Ones()),
                      [](const Corner &point) { return distance_to_cube(point, 1); }),
                1e-14);
    }

    TEST(Surfaces, SolidsMayShareEdgesOrSurroundEachOther)
    {
      const auto is_inside = [](const Triangles &triangles, const Corner &point)
      {
        return Part("a.stl", binary_stl(triangles))
                   .formula()
                   .value({point[0], point[1], point[2]}) < 0;
      };
      EXPECT_TRUE(
          is_inside(brick({0, 0, 0}, {3, 1, 1}) + brick({0, 0, 0}, {1.5, 3, 1}), {0.5, 0.4, 0.3}));

      Triangles blocks;
      for (int i = 0; i < 27; ++i)
      {
        const Corner lower = Eigen::Vector3i(i % 3, i / 3 % 3, i / 9).cast<double>();
        blocks = blocks + brick(lower, lower + Corner::Ones());
      }
      EXPECT_EQ(Part("a.stl", binary_stl(blocks)).formula().value({1.5, 1.5, 1.5}), -1.5);

      Triangles core = cube(0.5);
      for (auto &corners : core)
        std::swap(corners[0], corners[1]);
      EXPECT_TRUE(is_inside(cube(1) + cube(0.5) + core, {0, 0, 0}));
      EXPECT_FALSE(is_inside(cube(1) + cube(0.5) + cube(0.5), {0, 0, 0}));

      // A triangle that is split in two leaves its neighbour's edge without a partner.
      const auto with_crack = [](Triangles triangles)
      {
        const auto [a, b, c] = triangles.back();
        triangles.back() = {a, b, (b + c) / 2};
        return triangles + Triangles{{a, (b + c) / 2, c}};
      };
      EXPECT_FALSE(is_inside(
          cube(1) + with_crack(cube(0.5)) + with_crack(brick({2, 0, 0}, {3, 1, 1})), {0, 0, 0}));
      EXPECT_TRUE(is_inside(with_crack(cube(1)) + with_crack(brick({0, 0, 0}, {3, 2, 2})),
                            {0.5, 0.4, 0.3}));
    }

    std::string png(const unsigned int width, const std::vector<png_byte> &pixels,
                    const png_uint_32 format = PNG_FORMAT_GRAY)
    {
      png_image image{};
      image.version = PNG_IMAGE_VERSION;
      image.format = format;
      image.width = width;
      image.height = pixels.size() / width / PNG_IMAGE_PIXEL_CHANNELS(format);
      std::string bytes(1000 + 2 * pixels.size(), ' ');
      png_alloc_size_t size = bytes.size();
      EXPECT_NE(
          png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), 0, nullptr), 0);
      return bytes.substr(0, size);
    }

    /// The upper left 4 × 3 pixels of 8 × 5 are dark.
    std::string corner_image(const std::vector<png_byte> &dark = {0},
                             const std::vector<png_byte> &light = {255},
                             const png_uint_32 format = PNG_FORMAT_GRAY)
    {
      std::vector<png_byte> pixels;
      for (int i = 0; i < 40; ++i)
      {
        const std::vector<png_byte> &pixel = i % 8 < 4 && i / 8 < 3 ? dark : light;
        pixels.insert(pixels.end(), pixel.begin(), pixel.end());
      }
      return png(8, pixels, format);
    }

    TEST(Images, CountPixelsFromTheLowerLeftCorner)
    {
      for (const std::string &content :
           {corner_image(), corner_image({0, 0, 0, 255}, {0, 0, 0, 0}, PNG_FORMAT_RGBA)})
      {
        const Expression distance = Part("a.PNG", content).formula("part(x, y)");
        EXPECT_NEAR(distance.value({2, 3.25, 0}), -1.25, 1e-12);
        EXPECT_NEAR(distance.value({7, 3.5, 0}), 3, 1e-12);
        EXPECT_NEAR(distance.value({2, 0, 0}), 2, 1e-12);
      }
    }

    TEST(Images, AreReadByTheirStoredShadesWhateverTheirGamma)
    {
      const auto big_endian = [](const std::uint32_t number) {
        return std::string{char(number >> 24), char(number >> 16), char(number >> 8), char(number)};
      };
      const auto with_gamma = [&](std::string image, const std::uint32_t gamma)
      {
        // It takes the place of the chunk that says sRGB.
        const std::string chunk = "gAMA" + big_endian(gamma);
        const auto sum = crc32(0, reinterpret_cast<const Bytef *>(chunk.data()), chunk.size());
        return image.replace(image.find("sRGB") - 4, 13, big_endian(4) + chunk + big_endian(sum));
      };
      for (const std::string &image :
           {corner_image({100}, {210}),
            corner_image({100, 100, 100}, {210, 210, 210}, PNG_FORMAT_RGB)})
        for (const std::uint32_t gamma : {20000, 45455, 100000, 220000})
          // Middle grey is a quarter of the way from the centre at 3.5 to the next.
          EXPECT_NEAR(
              Part("a.png", with_gamma(image, gamma)).formula("part(x, y)").value({7, 3.5, 0}),
              3.25, 1e-12)
              << gamma;
    }

    std::string small_array()
    {
      std::string entries;
      for (const float value : {0.F, 1.F, 2.F, 10.F, 11.F, 12.F})
        entries += bytes_of(value);
      return npy("<f4", "(2, 3)", entries);
    }

    TEST(Arrays, AreInterpolatedAtTheirIndices)
    {
      for (const std::string &content :
           {small_array(), npy(">i2", "(2, 3)", {0, 0, 0, 10, 0, 1, 0, 11, 0, 2, 0, 12}, "True")})
      {
        const Expression array = Part("a.npy", content).formula("part(x, y)");
        EXPECT_EQ(array.value({0.25, 1.5, 0}), 4);
        EXPECT_EQ(array.value({7, -3, 0}), 10);
      }

      const Part ramp("a.npy", npy("|u1", "(3,)", {0, 1, 4}));
      EXPECT_NEAR(Solved(defaults_with(ramp.keys("part(x + 1.2) - 2.5") +
                                       Overrides{"Mesh/Cells=24"}))["volume"],
                  1.5 * 2.4, 1e-12);
    }

    TEST(Arrays, HaveHeadersInAnySpellingOfPython)
    {
      const std::string entries = small_array().substr(small_array().size() - 24);
      for (const std::string &header : std::vector<std::string>{
               R"({"descr": "<f4", "fortran_order": False, "shape": (2, 3)})",
               "{'shape' :( 2 ,\n3, ),\t\"fortran_order\":False,'descr':'f4'}",
               "{" + std::string(2000, ' ') + "'descr':'=f4','fortran_order':False,'shape':(2,3)}"})
        EXPECT_EQ(Part("a.npy", npy_with_header(header, entries))
                      .formula("part(x, y)")
                      .value({0.25, 1.5, 0}),
                  4)
            << header;
    }

    const std::string frame_csv =
        "x,y\n-1,-1\n1,-1\n1,1\n-1,1\n\n-0.5,-0.5\n0.5,-0.5\n# a remark\n0.5,0.5\n-0.5,0.5\n";

    TEST(Outlines, GiveTheDistanceHoweverTheyAreWritten)
    {
      for (const auto &[name, content] :
           {std::pair<std::string, std::string>("a.csv", frame_csv),
            {"b.CSV", "Frame\r\nid;Y;X\r\n1;0,5;0,5\r\n2;-0,5;0,5\r\n3;-0,5;-0,5\r\n4;0,5;-0,"
                      "5\r\n5;0,5;0,5\r\n6;1;1\r\n7;1;1\r\n8;1;-1\r\n9;-1;-1\r\n10;-1;1\r\n"},
            {"c.dat", "1 1\n \n1 -1\n-1 -1\n-1 1\n1 1\n\n\n.5\t.5\n-.5\t.5\n-.5\t-.5\n.5\t-.5\n"}})
        EXPECT_LT(largest_error(Part(name, content).formula("part(x, y)"),
                                [](const Corner &point)
                                {
                                  const Corner flat(point[0], point[1], 0);
                                  return std::max(
                                      distance_to_brick(flat, {-1, -1, -9}, {1, 1, 9}),
                                      -distance_to_brick(flat, {-0.5, -0.5, -9}, {0.5, 0.5, 9}));
                                }),
                  1e-14)
            << name;
    }

    TEST(Outlines, HolesMayOverlapRepeatOrTouchTheRim)
    {
      for (const std::string more :
           {"\n-.8,-.1\n.8,-.1\n.8,.1\n-.8,.1\n", "\n-.5,-.5\n.5,-.5\n.5,.5\n-.5,.5\n"})
        EXPECT_GT(Part("a.csv", frame_csv + more).formula("part(x, y)").value({0, 0, 0}), 0.4)
            << more;
      EXPECT_GT(Part("a.csv", frame_csv + "\n0,-1\n.2,-.7\n-.2,-.7\n")
                    .formula("part(x, y)")
                    .value({0, -0.8, 0}),
                0.09);
    }

    const std::string lednicer_dat = "WEDGE 10 AIRFOIL\n  3.  3.\n\n 0.0 0.0\n 0.4 0.1\n 1.0 "
                                     "0.0\n\n 0.0 0.0\n 0.4 -.05\n 1.0 0.0\n";

    TEST(Outlines, AirfoilsComeInBothPublishedOrders)
    {
      for (const std::string &content :
           {lednicer_dat, std::string("0010\n-2 3 -2 2\n1.0 0.0\n0.4 0.1\n0.0 0.0\n0.4 -0.05\n1.0 "
                                      "0.0\n\nFrom a report of 1935.\n")})
      {
        const Expression wedge = Part("a.dat", content).formula("part(x, y)");
        EXPECT_NEAR(wedge.value({0.4, 0.3, 0}), 0.2, 1e-15);
        EXPECT_NEAR(wedge.value({0.4, 0, 0}), -0.05 * 0.4 / std::hypot(0.4, 0.05), 1e-15);
      }
    }

    TEST(ShapeFiles, BadOnesAreRefusedWithTheCause)
    {
      Triangles open = cube(1);
      open.pop_back();
      const std::vector<std::array<std::string, 3>> cases{
          {"a.stl", binary_stl(open), "The surface is open"},
          {"a.stl", binary_stl(cube(1)).substr(0, 500), "truncated"},
          {"a.stl", text_stl(cube(1)).substr(0, 900), "truncated"},
          {"a.stl", "", "empty"},
          {"a.stl", binary_stl(cube(HUGE_VAL)), "not finite"},
          {"a.obj", "v 0 0 0\nf 1 2 3\n", "missing"},
          {"a.step", "ISO", "must end with"},
          {"a.csv", "0,0\n1,1\n1,0\n0,1\n", "crosses itself"},
          {"a.csv", "0,0\n1,1\n", "fewer than three"},
          {"a.csv", "0,0\n1,0\n2,0\n2,1\n\n2,2\n1,2\n0,2\n", "across the blank row"},
          {"a.csv", "x,y\n0,0\n1,?\n", "a.csv:3"},
          {"a.png", corner_image().substr(0, 50), "no whole PNG"},
          {"a.png", corner_image({200}), "Dark is inside"},
          {"a.png", corner_image({0}, {1}), "mask of 0 and 1"},
          {"a.dat", "-0.1 O.0\n1 0\n1 1\n0 1\n", "a.dat:1"},
          {"a.dat", "0 0\n1 0\n1 1\nnan nan\n", "a.dat:4"},
          {"a.dat", "9 1\n0 0\n.2 0\n.4 0\n.6 0\n.8 0\n1 0\n1 .1\n.5 .1\n0 .1\n", "count points"},
          {"a.npy", small_array().substr(0, 80), "truncated"},
          {"a.npy", npy("<f8", "(99999, 99999)", "0"), "limit"},
          {"a.npy", npy("<c16", "(1,)", "0"), "type"}};
      for (const std::array<std::string, 3> &each : cases)
        EXPECT_TRUE(fails_with<InputError>(each[2], [&] { Part(each[0], each[1]).formula("1"); }))
            << each[2];

      const Part part("a.csv", frame_csv);
      for (const auto &[setting, words] :
           {std::pair("Definitions/Files=part = nowhere.stl", "cannot be read"),
            {"Definitions/Files=a.stl", "name = file"},
            {"Definitions/Functions=part = x", "twice"},
            {"Geometry/Level set=part(x)", "2 arguments"}})
        EXPECT_TRUE(fails_with<InputError>(
            words, [&, change = setting]
            { Solved(defaults_with(part.keys("part(x, y)") + Overrides{change})); }))
            << setting;
    }

    TEST(ShapeFiles, AreCountedBeforeAnyRowIsRead)
    {
      // The first row is damaged, and it never comes to that.
      for (const auto &[name, first, row, count, words] :
           {std::tuple("a.dat", "0 O.0\n", "1 2\n", 5002000, "5000000 points"),
            {"a.csv", "0,?\n", "1,2\n", 5002000, "5000000 points"},
            {"a.obj", "v ?\n", "v\n", 15000000, "15000000 vertex lines"}})
      {
        std::string content = first;
        for (int i = 0; i < count; ++i)
          content += row;
        const Part part(name, content);
        EXPECT_TRUE(fails_with<InputError>(words, [&] { part.formula("1"); })) << name;
      }
    }

    TEST(ShapeFiles, DamagedOnesAreRefusedOrGiveNumbers)
    {
      std::mt19937 dice(17); // NOLINT(cert-msc32-c, cert-msc51-cpp)
      unsigned int n_refused = 0;
      for (const auto &[name, whole] :
           {std::pair<std::string, std::string>("a.stl", text_stl(cube(1))),
            {"a.stl", binary_stl(cube(1))},
            {"a.obj", cube_obj},
            {"a.csv", frame_csv},
            {"a.dat", lednicer_dat},
            {"a.png", corner_image()},
            {"a.npy", small_array()}})
        for (unsigned int trial = 0; trial < 80; ++trial)
        {
          std::string content = whole;
          for (unsigned int k = 0; k <= trial % 3 && !content.empty(); ++k)
            content.replace(dice() % content.size(), trial % 5 == 0 ? dice() % 200 : 1,
                            trial % 7 == 0 ? dice() % 9 : 1,
                            trial % 2 == 0 ? char(dice()) : "0159-.e \n/"[dice() % 10]);
          try
          {
            const bool is_surface = name == "a.stl" || name == "a.obj";
            EXPECT_TRUE(std::isfinite(Part(name, content)
                                          .formula(is_surface ? "part(x, y, z)" : "part(x, y)")
                                          .value({0.1, 0.2, 0.3})));
          }
          catch (const InputError &)
          {
            ++n_refused;
          }
        }
      EXPECT_GT(n_refused, 200U);
    }

    TEST(ShapeFiles, AMisplacedPartIsNamedWithItsExtent)
    {
      const Part part("a.csv", frame_csv);
      EXPECT_TRUE(fails_with<InputError>("part spans [-1, 1] × [-1, 1]", [&]
                                         { Solved(defaults_with(part.keys("part(x - 5, y)"))); }));
      EXPECT_TRUE(Solved(defaults_with(part.keys("-part(x - 5, y)"))).warns("misses the box"));
      EXPECT_TRUE(
          Solved(defaults_with(part.keys("-part(1000*x, 1000*y)"))).warns("smaller than a cell"));
      EXPECT_TRUE(
          Solved(defaults_with(part.keys("part(x/1000 + 0.7, y/1000)"))).warns("far larger"));
      EXPECT_FALSE(Solved(defaults_with(part.keys("part(x, y)"))).warns("file"));
    }

    TEST(ShapeFiles, InterpolatedVolumesConvergeAtOrderTwo)
    {
      const Part part("a.stl", binary_stl(cube(0.5)));
      const auto error = [&](const int cells)
      {
        return std::abs(
            1 - Solved(defaults_with(
                    part.keys("part(0.8*x + 0.6*y, 0.48*y - 0.36*x + 0.8*z + 0.01, 0.64*y - 0.48*x "
                              "- 0.6*z)") +
                    Overrides{"Dimension=3", "Geometry/Representation=interpolated",
                              "Mesh/Cells=" + std::to_string(cells)}))["volume"]);
      };
      EXPECT_NEAR(std::log2(error(20) / error(40)), 2, 0.2);
    }

    TEST(ShapeFiles, AFineSphereGivesTheSolutionOfItsFormula)
    {
      const Part part("a.stl", binary_stl(globe(100)));
      for (const std::string representation : {"exact", "interpolated"})
      {
        const Overrides mesh{"Dimension=3", "Mesh/Cells=16", "Outputs/Points=0.3, 0.2, 0.1",
                             "Geometry/Representation=" + representation};
        const Solved facets(defaults_with(part.keys("part(x, y, z)") + mesh));
        const Solved round(defaults_with(part.keys("sqrt(x^2 + y^2 + z^2) - 1") + mesh));
        EXPECT_NEAR(facets["point_1"] / round["point_1"], 1, 5e-4);
        EXPECT_NEAR(facets["integral"] / round["integral"], 1, 1e-3);
        EXPECT_EQ(facets.solution.warnings, round.solution.warnings);
      }
    }

    TEST(ShapeFiles, AModelOfAMovedAndScaledPartNeedsNoFile)
    {
      const Part part("a.stl", binary_stl(globe(20)));
      const Overrides family = part.keys("-size*part((x - shift)/size, y/size, 0.3)") +
                               Overrides{"Parameter space/Names=shift, size",
                                         "Parameter space/Lower bounds=-0.3, 0.35",
                                         "Parameter space/Upper bounds=0.3, 0.5",
                                         "Mesh/Cells=40",
                                         "Training/Samples=24",
                                         "Reduction/Methods=transport, galerkin"};
      Trained trained(defaults_with(family));
      EXPECT_LT(trained.mean_error(Method::transport), 2e-3);

      // The store follows the content, not the path.
      const Overrides few{"Training/Samples=3", "Reduction/Methods=galerkin"};
      const Part moved("b.stl", binary_stl(globe(20)));
      const Part changed("a.stl", binary_stl(globe(21)));
      const auto reused = [&](const Part &other)
      {
        return train(defaults_with(family + few + Overrides{other.keys("").front()}), trained.job)
            .training()
            .reused_snapshots;
      };
      trained.model.save(part.directory.path() / "model.h5");
      EXPECT_EQ(reused(moved), 3);
      EXPECT_EQ(reused(changed), 0);

      std::filesystem::remove(part.file);
      ReducedModel model = ReducedModel::load(part.directory.path() / "model.h5");
      EXPECT_EQ(model.evaluate({0.1, 0.4}, {Method::galerkin}).outputs,
                trained.model.evaluate({0.1, 0.4}, {Method::galerkin}).outputs);
    }
  }
}

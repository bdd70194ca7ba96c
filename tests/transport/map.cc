#include <cutrom/lattice/internal/node_interpolation.h>
#include <cutrom/methods/transport/internal/map_training.h>
#include <cutrom/points/internal/scaled_points.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "examples.h"

namespace CutROM
{
  namespace
  {
    using namespace internal;

    Settings shape(const std::string &level_set, const std::string &lower, const std::string &upper,
                   const Overrides &more = {})
    {
      return defaults_with(Overrides{"Geometry/Level set=" + level_set,
                                     "Parameter space/Names=a, b",
                                     "Parameter space/Lower bounds=" + lower,
                                     "Parameter space/Upper bounds=" + upper} +
                           more);
    }

    struct MapAt
    {
      MapAt(const Settings &settings, const ParameterPoint &point)
          : trained(train_map(settings, {point}, {})),
            deformation(trained.map.space, trained.map.modes)
      {
        deformation.set_weights(
            trained.map.weights.value(scaled_point(ParameterSpace(settings), point)));
      }

      TrainedMap trained;
      Deformation deformation;
    };

    template <typename Function>
    DenseVector nodal_values(const BackgroundMesh &mesh, const Function &function)
    {
      DenseVector values(mesh.n_nodes());
      for (Index node = 0; node < mesh.n_nodes(); ++node)
        values[node] = function(mesh.node_position(mesh.node_indices(node)));
      return values;
    }

    TEST(NodeInterpolation, IsExactForCubicsUpToTheSidesOfTheBox)
    {
      const auto cubic = [](const Position &p)
      { return std::pow(p[0] - 0.3, 3) * (p[1] * p[1] * p[1] + 1) * (2 + p[2]); };
      for (const Overrides &overrides :
           {Overrides{"Mesh/Cells=7,3"},
            {"Mesh/Cells=2", "Discretization/Degree=3"},
            {"Dimension=3", "Mesh/Cells=3,2,1", "Discretization/Degree=2"}})
      {
        const BackgroundMesh mesh(defaults_with(overrides));
        const NodeInterpolation interpolation(mesh);
        const DenseVector values = nodal_values(mesh, cubic);
        for (double x = -1.2; x < 1.21; x += 0.15)
        {
          const Position point{x, -0.9 * x, mesh.dimension() == 3 ? 0.7 * x : 0};
          EXPECT_NEAR(interpolation.value(interpolation.stencil(point), values.data(), 1),
                      cubic(point), 1e-13);
        }
      }
    }

    TEST(Continuation, IsExactForQuadraticsNearAndForPlanesFarther)
    {
      const BackgroundMesh mesh(defaults_with({"Mesh/Cells=12", "Discretization/Degree=3"}));
      Mask known(mesh.n_nodes());
      for_each_in_box({10, 12, 0}, {20, 19, 1},
                      [&](const Indices &node) { known[mesh.node_number(node)] = 1; });
      for (const auto &[layers, curvature] : {std::pair{1, 1.}, {4, 0.}})
      {
        const DenseVector exact =
            nodal_values(mesh, [c = curvature](const Position &p)
                         { return 1 + 2 * p[0] - p[1] + c * p[0] * (p[0] + p[1]); });
        DenseVector field = exact;
        for (Index node = 0; node < mesh.n_nodes(); ++node)
          field[node] = known[node] ? exact[node] : NAN;
        const Mask wanted = dilated(mesh.nodes_per_direction(), known, layers);
        Continuation(mesh, known, wanted).apply(field);
        for_each_site(runs_of(mesh.nodes_per_direction(), wanted), [&](const Site &node)
                      { EXPECT_NEAR(field[node.number], exact[node.number], 1e-11); });
      }
    }

    TEST(ShapeMap, ATranslationStaysATranslation)
    {
      // The second level set is flat away from its zeros, and the third has corners.
      for (const std::string level_set :
           {"(x-a)^2 + 2*(y-b)^2 - 0.2", "tanh(20*(sqrt((x-a)^2 + (y-b)^2) - 0.4))",
            "max(abs(x-a), abs(y-b)) - 0.41"})
      {
        MapAt map(shape(level_set, "-0.5, -0.5", "0.5, 0.5"), {0.45, -0.3});
        for (const Position &point : {Position{0, 0, 0}, {0.3, 0.1, 0}})
        {
          const MappedPoint mapped = map.deformation.map(point);
          EXPECT_LT((mapped.image - mapped.origin - Eigen::Vector3d(0.45, -0.3, 0)).norm(), 3e-3)
              << level_set;
        }
      }
    }

    TEST(ShapeMap, KeepsToTheSidesOfTheBoxAndCanBeInverted)
    {
      for (const Overrides &dimension :
           {Overrides{"Definitions/Constants=depth = 0"},
            {"Dimension=3", "Mesh/Cells=12", "Definitions/Functions=depth = z"}})
      {
        const Settings settings =
            shape("b^2 - (x-a)^2 - y^2 - depth^2", "-0.3, 0.3", "0.3, 0.5", dimension);
        MapAt map(settings, {0.25, 0.33});
        EXPECT_NEAR(map.deformation.map({1.2, 0.4, 0}).image[0], 1.2, 1e-6);
        for (double angle = 0; angle < 6; ++angle)
        {
          const Position on_rim{0.4 * std::cos(angle), 0.4 * std::sin(angle), 0};
          const MappedPoint mapped = map.deformation.map(on_rim);
          EXPECT_NEAR((mapped.image - Eigen::Vector3d(0.25, 0, 0)).norm(), 0.33, 5e-3);
          const auto inverted = map.deformation.invert(
              mapped.image_position(), map.deformation.map({1.5 * on_rim[0], 1.5 * on_rim[1], 0}),
              1e-6);
          EXPECT_LT((inverted.value().origin - mapped.origin).norm(), 1e-10);
        }
      }
    }

    TEST(ShapeMap, ServesARingWhoseHoleShrinksWithoutVisitingAnEmptyOne)
    {
      const Settings ring = shape(
          "max(a - sqrt(x^2 + y^2), sqrt(x^2 + y^2) - b) + 0 * sqrt(b - a - 0.19)", "0.2, 0.5",
          "0.7, 0.95", {"Parameter space/Constraint=b - a >= 0.2", "Mesh/Cells=48"});
      EXPECT_LT(train_map(ring, {}, {}).misfit, 0.5);
    }

    TEST(ShapeMap, IsRefusedWhereTheTopologyChanges)
    {
      const std::string disc = "sqrt((x+0.5)^2 + y^2) - 0.4";
      // Holes merge; an island appears; one vanishes; a hole appears; one leaves the box.
      for (const std::string &level_set :
           {std::string("max(0.09 - (x-a-0.3)^2 - y^2, 0.09 - (x+a+0.3)^2 - y^2)"),
            "min(" + disc + ", sqrt((x-0.6)^2 + y^2) - a + 0.05)",
            "min(" + disc + ", sqrt((x-0.6)^2 + y^2) - a - 0.13)",
            std::string("a - 0.05 - sqrt(x^2 + y^2)"),
            std::string("0.3 - sqrt((x - 0.7 - 3*a)^2 + y^2)")})
        EXPECT_TRUE(fails_with<NoMap>(
            "changes topology", [&] { train_map(shape(level_set, "-0.2, 0", "0.2, 0"), {}, {}); }))
            << level_set;
    }
  }
}

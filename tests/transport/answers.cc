#include <cutrom/cutfem/registry.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/study.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    const Overrides hole{"Mesh/Cells=32", "Training/Samples=40", "Reduction/Modes=20",
                         "Reduction/Interpolation points=60", "Outputs/Points=0.8, 0.1; 0.3, 0"};
    const Overrides alone{"Reduction/Methods=transport"};

    double mean_error(Trained &trained, const Request &request,
                      const Measure measure = Measure::relative_l2_error)
    {
      QueryOptions options;
      options.request = request;
      options.verify = true;
      Query query(trained.model, options);
      double sum = 0;
      for (const ParameterPoint &point : trained.fresh_points(6))
        sum += query.answer(point).errors.value()[measure].value();
      return sum / 6;
    }

    /// Trained once, for the tests that only read it.
    Trained &moving_hole()
    {
      static Trained trained(example("moving_hole", hole));
      return trained;
    }

    TEST(Transport, IsFarMoreAccurateThanTheFixedBasisAndIsPickedAsBest)
    {
      Trained &trained = moving_hole();
      EXPECT_LT(4 * mean_error(trained, {Method::transport}),
                mean_error(trained, {Method::galerkin}));
      EXPECT_LT(3 * mean_error(trained, {Method::transport}),
                mean_error(trained, {Method::transport, 3}));
      EXPECT_EQ(trained.model.evaluate({0, 0, 0.3}, {Method::best}).method, Method::transport);
      EXPECT_EQ(trained.model.evaluate({0, 0, 0.3}, {Method::transport, 3}).modes, 3);
      EXPECT_TRUE(trained.log.warnings().empty()) << trained.log.warnings().front();
    }

    TEST(Transport, GivesAnExactSolutionInEveryDegreeAndDimension)
    {
      for (const auto &[overrides, limit] :
           {std::pair{Overrides{"Mesh/Cells=16", "Discretization/Degree=2"}, 2e-4},
            {{"Mesh/Cells=11,12", "Discretization/Degree=3"}, 2e-4},
            {{"Dimension=3", "Mesh/Cells=8", "Discretization/Degree=2",
              "Definitions/Functions=s = (x-c)^2 + y^2 + z^2", "Equation/Source=6",
              "Training/Samples=12"},
             2e-3}})
      {
        Trained trained(defaults_with(
            alone +
            Overrides{"Parameter space/Names=c, r", "Parameter space/Lower bounds=-0.3, 0.6",
                      "Parameter space/Upper bounds=0.3, 0.85",
                      "Definitions/Functions=s = (x-c)^2 + y^2", "Geometry/Level set=s - r^2",
                      "Equation/Source=4", "Equation/Dirichlet value=x",
                      "Equation/Exact solution=x + r^2 - s", "Training/Samples=20"} +
            overrides));
        for (const ParameterPoint &point : trained.fresh_points(2))
        {
          const SolutionNorms norms = trained.model.problem().norms(
              point, trained.model.lift(trained.model.evaluate(point).coefficients));
          EXPECT_LT(*norms.exact_l2_error / norms.l2, limit) << overrides.front();
        }
      }
    }

    /// u = (1 + y, 1000 − x) on any shape, held by a Robin term.
    template <int dim>
    struct TwoFields : Equation<dim>
    {
      using Equation<dim>::Equation;
      std::vector<std::string> component_names() const override { return {"a", "b"}; }
      double coefficient(const dealii::Point<dim> &) const override { return 1; }
      void cell_vector(const CellValues<dim> &, LocalVector &) const override {}

      void cell_matrix(const CellValues<dim> &values, LocalMatrix &matrix) const override
      {
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
          for (unsigned int i = 0; i < matrix.rows(); ++i)
            for (unsigned int j = i % 2; j < matrix.rows(); j += 2)
              matrix(i, j) +=
                  values.shape_grad(i / 2, q) * values.shape_grad(j / 2, q) * values.JxW(q);
      }

      void boundary_terms(const BoundaryValues<dim> &values, BoundaryTerms &terms) const override
      {
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
          for (unsigned int i = 0; i < terms.vector.size(); ++i)
          {
            const dealii::Tensor<1, dim> sum = values.quadrature_point(q) + values.normal_vector(q);
            const double test = values.shape_value(i / 2, q) * values.JxW(q);
            terms.vector[i] += (i % 2 == 0 ? 1 + sum[1] : 1000 - sum[0]) * test;
            for (unsigned int j = i % 2; j < terms.vector.size(); j += 2)
              terms.penalty(i, j) += test * values.shape_value(j / 2, q);
          }
      }
    };

    TEST(Transport, MovesEachComponent)
    {
      register_equation<TwoFields>("two fields");
      Trained trained(defaults_with(
          {"Equation/Name=two fields", "Parameter space/Names=c",
           "Parameter space/Lower bounds=-0.3", "Parameter space/Upper bounds=0.3",
           "Geometry/Level set=0.16 - (x-c)^2 - y^2", "Mesh/Cells=20", "Training/Samples=12",
           "Outputs/Points=0.8, 0.5", "Reduction/Methods=transport"}));
      const Answer answer = trained.model.evaluate({0.22});
      EXPECT_NEAR(*answer.outputs[4], 1.5, 1e-4);
      EXPECT_NEAR(*answer.outputs[5], 999.2, 1e-4);

      const BackgroundMesh &mesh = trained.model.problem().mesh();
      const DenseVector field = trained.model.lift(answer.coefficients);
      const DenseVector level_set = trained.model.problem().shape({0.22}).level_set;
      for (Index node = 0; node < mesh.n_nodes(); ++node)
        if (const auto at = mesh.node_position(mesh.node_indices(node)); level_set[node] < 0)
        {
          EXPECT_LT(std::hypot(field[2 * node] - 1 - at[1], field[2 * node + 1] - 1000 + at[0]),
                    2e-3);
        }
    }

    TEST(Transport, IsCertifiedLikeAnyFieldAndEstimatesItsError)
    {
      Trained &trained = moving_hole();
      QueryOptions options;
      options.certify_outputs = options.verify = true;
      Query query(trained.model, options);
      int n_covered = 0;
      for (const ParameterPoint &point : trained.fresh_points(40))
      {
        const QueryResult result = query.answer(point);
        const Measures &errors = *result.errors;
        EXPECT_GE(result.certificate->upper, *errors[Measure::energy_error]);
        EXPECT_LE(result.certificate->upper, 1.05 * *errors[Measure::energy_error]);
        EXPECT_GE(
            *result.certificate->outputs[3],
            std::abs(*result.answer.outputs[3] - *trained.model.problem().solve(point).outputs[3]));
        EXPECT_FALSE(errors[Measure::background_error]);
        EXPECT_LT(*result.answer.error_estimate, 10 * *errors[Measure::relative_energy_error]);
        n_covered += int(*result.answer.error_estimate >= *errors[Measure::relative_energy_error]);
      }
      EXPECT_GE(n_covered, 36);
    }

    TEST(Transport, AloneHasNoFixedBasisAndFallsBackOnAFullSolve)
    {
      Trained trained(example("moving_hole", hole + alone + Overrides{"Training/Samples=12"}));
      EXPECT_EQ(trained.model.training().seconds.extension, 0);
      EXPECT_TRUE(fails_with<InputError>("not trained for the method galerkin",
                                         [&] {
                                           trained.model.evaluate({0, 0, 0.3}, {Method::galerkin});
                                         }));
      EXPECT_TRUE(fails_with<InputError>("cannot lift 2",
                                         [&] { trained.model.lift(DenseVector::Ones(2)); }));
      for (const auto &[tolerance, method] :
           {std::pair{0.5, Method::transport}, {1e-6, Method::full}})
      {
        QueryOptions options;
        options.tolerance = tolerance;
        EXPECT_EQ(Query(trained.model, options).answer({0.1, 0, 0.3}).answer.method, method);
      }
    }

    TEST(Transport, RefusesToLiftOntoAShapeThatItsMapDoesNotReach)
    {
      Trained trained(example(
          "moving_ellipse", alone + Overrides{"Mesh/Cells=32", "Training/Samples=12",
                                              "Parameter space/Upper bounds=0.5, 0.4, -0.25, -0.25",
                                              "Geometry/Level set=min(((x-cx)/a)^2 + ((y-cy)/b)^2 "
                                              "- 1, (x-0.9)^2 + (y-0.9)^2 + 0.52 - a)"}));
      const Answer answer = trained.model.evaluate({0.56, 0.4, -0.25, -0.25}, {{}, 0, false, true});
      EXPECT_TRUE(answer.output_estimates.empty() && !answer.error_estimate);
      EXPECT_TRUE(fails_with<ComputationError>("does not reach",
                                               [&] { trained.model.lift(answer.coefficients); }));
    }

    TEST(Transport, GivesWayWhereHolesMerge)
    {
      const Overrides merging{"Parameter space/Names=d",
                              "Parameter space/Lower bounds=0.15",
                              "Parameter space/Upper bounds=0.6",
                              "Geometry/Level set=0.09 - (abs(x) - d)^2 - y^2",
                              "Training/Samples=12",
                              "Reduction/Interpolation points=30"};
      Trained by_default(defaults_with(merging));
      EXPECT_TRUE(by_default.has_warned("goes on without the method transport"));
      EXPECT_EQ(by_default.model.methods(), (std::vector{Method::galerkin, Method::interpolation}));
      EXPECT_EQ(by_default.model.evaluate({0.2}, {Method::best}).method, Method::interpolation);
      EXPECT_EQ(Trained(defaults_with(merging + alone)).model.methods(),
                std::vector{Method::interpolation});
    }

    TEST(Transport, FollowsTheNarrowTipOfAFinThatStretches)
    {
      Trained trained(defaults_with(
          alone +
          Overrides{"Parameter space/Names=length, tip", "Parameter space/Lower bounds=2, 0.2",
                    "Parameter space/Upper bounds=4, 0.6",
                    "Geometry/Level set=max(abs(y) - 0.35 - (tip/2 - 0.35)*x/length, x - length)",
                    "Mesh/Lower corner=0, -0.5", "Mesh/Upper corner=4.5, 0.5", "Mesh/Cells=135, 30",
                    "Equation/Source=0", "Equation/Robin region=1",
                    "Equation/Robin coefficient=0.1", "Equation/Box value=1",
                    "Training/Samples=25"}));
      EXPECT_LT(mean_error(trained, {}), 1e-3);
    }

    TEST(Transport, KeepsSmallFieldsAccurateBesideLargeOnes)
    {
      // A conductivity over four decades, and a load that changes sign.
      for (const Overrides &data :
           {Overrides{"Equation/Diffusion coefficient=k"}, {"Equation/Source=log(k)"}})
      {
        Trained trained(defaults_with(
            alone + data +
            Overrides{"Parameter space/Names=k, r", "Parameter space/Lower bounds=0.01, 0.3",
                      "Parameter space/Upper bounds=100, 0.5", "Geometry/Level set=r^2 - x^2 - y^2",
                      "Training/Samples=40"}));
        EXPECT_LT(mean_error(trained, {}), 3e-3) << data.front();
      }
    }

    TEST(ParallelTransport, GivesTheModelOfOneRank)
    {
      const Communicator world = Communicator::world();
      const ScratchDirectory own_directory;
      std::string shared = own_directory.path();
      world.broadcast(shared, 0);

      unsigned int run = 0;
      for (const Overrides &change :
           {Overrides{"Training/Samples=20"},
            {"Training/Samples=2"},
            {"Training/Sampling=adaptive", "Training/Maximum snapshots=22",
             "Training/Target error=1e-6"},
            {"Training/Samples=20", "Equation/Dirichlet value=exp(10*cx)", "Equation/Source=0"}})
      {
        const Settings settings =
            example("moving_hole", hole + alone +
                                       Overrides{"Mesh/Cells=16", "Reduction/Modes=6",
                                                 "Testing/Samples=2", "Study/Modes=6"} +
                                       change);
        Trained serial(settings);
        const Job job(shared + "/" + std::to_string(run), serial.log,
                      RankGroups(world, 1 + int(run % 2)));
        ++run;
        ReducedModel model = train(settings, job);
        EXPECT_EQ(model.training().snapshot_points, serial.model.training().snapshot_points);

        const ParameterPoint point{-0.2, 0.1, 0.3};
        const Answer expected = serial.model.evaluate(point);
        const Answer found = model.evaluate(point);
        const DenseVector field = serial.model.lift(expected.coefficients);
        EXPECT_LT((model.lift(found.coefficients) - field).norm(), 1e-6 * field.norm());
        for (std::size_t k = 0; k < expected.outputs.size(); ++k)
          EXPECT_NEAR(*found.outputs[k], *expected.outputs[k], 1e-6);
        EXPECT_NEAR(*study(model, settings, job).outputs[2].mesh_error,
                    *study(serial.model, settings, serial.job).outputs[2].mesh_error, 1e-8);
      }
      world.sum(0.); // The root's directory must outlive the others' use of it.
    }
  }
}

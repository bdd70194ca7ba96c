// What a user's own CutProblem or ExternalSolver can state, and what it is refused.

#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/cut_problem.h>
#include <cutrom/cutfem/external_solver.h>
#include <cutrom/cutfem/registry.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>

#include <gtest/gtest.h>

#include "base/error_message.h"
#include "faults.h"
#include "trained.h"

namespace CutROM
{
  namespace
  {
    using namespace dealii;

    /// Stands for a change of the C++ code between two runs.
    double factor_in_code = 1;

    /**
     * −∇·((1 + u²)∇u) = f for the first component, in the manner of step-15, and −Δv = u for a
     * second one of any degree. Both are given on all boundaries.
     */
    class Coupled : public CutProblem<2>
    {
    public:
      static void declare(Schema &schema)
      {
        schema.declare_expression("Equation/Source", "1", "f.");
        schema.declare_expression("Equation/Value", "0", "u and v on the boundary.");
        schema.declare_integer("Equation/Second degree", "1", {1, 3}, "That of v.");
        schema.declare_flag("Equation/Jacobian", "true", "Without it, the iteration is Picard's.");
      }

      explicit Coupled(const Settings &settings)
          : CutProblem(settings,
                       FESystem<2>(FE_Q<2>(settings.integer("Discretization/Degree")), 1,
                                   FE_Q<2>(settings.integer("Equation/Second degree")), 1)),
            source(expression(settings, "Equation/Source")),
            value(expression(settings, "Equation/Value", 2)),
            has_jacobian(settings.flag("Equation/Jacobian"))
      {
      }

      void assemble_cell(const FEValues<2> &values, LocalSystem &local) const override
      {
        std::vector<double> us(values.n_quadrature_points);
        std::vector<Tensor<1, 2>> slopes(us.size());
        values[u].get_function_values(get_solution(), us);
        values[u].get_function_gradients(get_solution(), slopes);
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
          {
            const double kappa = 1 + us[q] * us[q];
            local.rhs(i) +=
                (factor_in_code * source(values.quadrature_point(q)) * values[u].value(i, q) -
                 kappa * slopes[q] * values[u].gradient(i, q)) *
                values.JxW(q);
            for (const unsigned int j : values.dof_indices())
            {
              local.jacobian(i, j) +=
                  (kappa * values[u].gradient(j, q) +
                   (has_jacobian ? 2 : 0) * us[q] * values[u].value(j, q) * slopes[q]) *
                  values[u].gradient(i, q) * values.JxW(q);
              local.matrix(i, j) += (values[v].gradient(j, q) * values[v].gradient(i, q) -
                                     values[u].value(j, q) * values[v].value(i, q)) *
                                    values.JxW(q);
            }
          }
      }

      void assemble_boundary(const NonMatching::FEImmersedSurfaceValues<2> &values,
                             const BoundaryPiece &piece, LocalSystem &local) const override
      {
        for (const unsigned int q : values.quadrature_point_indices())
          for (const FEValuesExtractors::Scalar &w : {u, v})
          {
            const Tensor<1, 2> &normal = values.get_normal_vectors()[q];
            const double given = value(values.quadrature_point(q), w.component);
            const double weight = (w.component == 0 ? 1 + given * given : 1) * values.JxW(q);
            for (const unsigned int i : values.dof_indices())
            {
              const double test = penalties().nitsche / piece.h * values[w].value(i, q) -
                                  normal * values[w].gradient(i, q);
              local.rhs(i) += given * test * weight;
              for (const unsigned int j : values.dof_indices())
                local.matrix(i, j) +=
                    (test * values[w].value(j, q) -
                     values[w].value(i, q) * (normal * values[w].gradient(j, q))) *
                    weight;
            }
          }
      }

      void assemble_ghost_face(const FEInterfaceValues<2> &values, double,
                               LocalSystem &local) const override
      {
        add_ghost_penalty(values, 0, 2, local.matrix);
        add_ghost_penalty(values, 1, 1, local.matrix);
      }

    private:
      FEValuesExtractors::Scalar u{0};
      FEValuesExtractors::Scalar v{1};
      const Expression &source;
      const Expression &value;
      bool has_jacobian;
    };

    /// Breaks one promise.
    class Careless : public CutProblem<2>
    {
    public:
      static void declare(Schema &schema) { schema.declare_text("Equation/Fault", "", "Which."); }

      explicit Careless(const Settings &settings)
          : CutProblem(settings, *element_for(settings.text("Equation/Fault")),
                       {FormTraits::Kind::positive_definite}),
            fault(settings.text("Equation/Fault"))
      {
      }

      void assemble_cell(const FEValues<2> &, LocalSystem &local) const override
      {
        local.matrix.diagadd(1);
        local.matrix(0, 1) = fault == "asymmetry" ? 0.1 : 0;
        local.jacobian(0, 0) = fault == "jacobian" ? 1 : 0;
        local.rhs(0) = fault == "solution" ? get_solution().l2_norm()
                       : fault == "nan"    ? std::nan("")
                                           : 0;
      }

      void assemble_boundary(const NonMatching::FEImmersedSurfaceValues<2> &, const BoundaryPiece &,
                             LocalSystem &) const override
      {
      }
      void assemble_ghost_face(const FEInterfaceValues<2> &, double, LocalSystem &) const override
      {
      }

    private:
      static std::unique_ptr<FiniteElement<2>> element_for(const std::string &fault)
      {
        return fault == "element" ? FE_DGQ<2>(1).clone()
                                  : FE_Q<2>(fault == "degree" ? 2 : 1).clone();
      }

      std::string fault;
    };

    /// Interpolates a(x² − y) on a mesh with hanging nodes, and fails for a above 5.
    class Interpolator : public ExternalSolver<2>
    {
    public:
      explicit Interpolator(const Settings &settings) : ExternalSolver(settings, {"square"}) {}

      ExternalResult solve(const ParameterPoint &point) override
      {
        AssertThrow(point[0] < 5, ExcMessage("too hard"));
        Triangulation<2> mesh;
        GridGenerator::subdivided_hyper_cube(mesh, 5, -1.2, 1.2);
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->center().norm() > 0.6)
            cell->set_refine_flag();
        mesh.execute_coarsening_and_refinement();

        DoFHandler<2> dofs(mesh);
        dofs.distribute_dofs(FE_Q<2>(2));
        Vector<double> field(dofs.n_dofs());
        std::vector<types::global_dof_index> indices(9);
        for (const auto &cell : dofs.active_cell_iterators())
        {
          cell->get_dof_indices(indices);
          for (unsigned int i = 0; i < indices.size(); ++i)
          {
            const Point<2> x = cell->vertex(0) + cell->minimum_vertex_distance() *
                                                     dofs.get_fe().get_unit_support_points()[i];
            field[indices[i]] = factor_in_code * point[0] * (x[0] * x[0] - x[1]);
          }
        }
        return result(dofs, field, {point[0] * point[0]});
      }
    };

    [[maybe_unused]] const bool are_registered =
        (register_equation<Coupled>("coupled"), register_equation<Careless>("careless"),
         register_equation<Interpolator>("interpolator"), true);

    // u = sin(x + y), whose Laplacian is −2u, and v = u/2.
    const Overrides coupled{"Equation/Name=coupled",
                            "Definitions/Functions=s = sin(x + y)",
                            "Equation/Source=2*s*(1 + s^2) - 4*s*(1 - s^2)",
                            "Equation/Value=s; s/2",
                            "Equation/Exact solution=s; s/2",
                            "Geometry/Level set=x^2 + 1.3*y^2 - 0.93"};

    const Overrides family{"Parameter space/Names=a",
                           "Parameter space/Lower bounds=0.8",
                           "Parameter space/Upper bounds=1.2",
                           "Geometry/Level set=x^2 + a*y^2 - 0.9",
                           "Mesh/Cells=16",
                           "Training/Samples=12"};

    TEST(CutProblem, ANonlinearSystemHasTheOrderOfItsLeastDegree)
    {
      for (const auto &[degree, second] : {std::pair(1, 1), {2, 2}, {2, 1}, {3, 2}, {3, 1}})
        EXPECT_NEAR(
            order_of(coupled + Overrides{"Discretization/Degree=" + std::to_string(degree),
                                         "Equation/Second degree=" + std::to_string(second)},
                     10, 20),
            second + 1.3, 0.55)
            << degree << second;
    }

    TEST(ParallelCutProblem, NeitherTheJacobianNorTheSolverNorTheRanksChangeTheResult)
    {
      const Overrides problem = coupled + Overrides{"Mesh/Cells=12", "Discretization/Degree=2"};
      const Solved newton(defaults_with(problem));
      EXPECT_LE(newton.solution.nonlinear_iterations, 8U);
      for (const std::string change :
           {"Equation/Jacobian=false", "Solver/Type=amg", "Solver/Type=direct"})
      {
        const Solved other(defaults_with(problem + Overrides{change}), {}, Communicator::world());
        EXPECT_LT((other.solution.values - newton.solution.values).norm(), 1e-8) << change;
        EXPECT_NEAR(other["integral_1"], newton["integral_1"], 1e-10);
        EXPECT_NEAR(*other.norms.exact_l2_error, *newton.norms.exact_l2_error, 1e-10);
      }
    }

    TEST(CutProblem, DampingCopesWithAStrongNonlinearity)
    {
      // u + u³/3 solves the linear problem, and is 75 at the centre.
      const Solved disc(
          defaults_with({"Equation/Name=coupled", "Equation/Source=300", "Discretization/Degree=2",
                         "Mesh/Cells=40", "Outputs/Points=0, 0"}));
      EXPECT_NEAR(disc["point_1_0"] + std::pow(disc["point_1_0"], 3) / 3, 75, 1.5);
    }

    TEST(CutProblem, ALargeComponentDoesNotHideTheErrorOfASmallOne)
    {
      const auto small = [](const std::string &large)
      {
        return Solved(
            defaults_with({"Equation/Name=coupled", "Equation/Source=300", "Mesh/Cells=12",
                           "Equation/Value=0; " + large + "*x"}))["integral_0"];
      };
      EXPECT_NEAR(small("1e10"), small("1"), 1e-7);
    }

    TEST(ParallelCutProblem, ANonlinearProblemGetsTheFittedMethods)
    {
      Trained trained(defaults_with(coupled + family + Overrides{"Equation/Source=a + x"}),
                      Communicator::world());
      EXPECT_EQ(trained.model.methods(), (std::vector{Method::transport, Method::interpolation}));
      EXPECT_LT(trained.mean_error(Method::transport, 3), 2e-3);
      EXPECT_LT(trained.mean_error(Method::interpolation, 3), 2e-3);

      ReducedModel loaded = ReducedModel::load(trained.job.output_directory / "model.h5");
      for (const Method method : loaded.methods())
      {
        const Answer answer = loaded.evaluate({0.93}, {method});
        EXPECT_EQ(answer.outputs, trained.model.evaluate({0.93}, {method}).outputs);
        EXPECT_EQ(answer.coefficients, trained.model.evaluate({0.93}, {method}).coefficients);
        EXPECT_TRUE(answer.error_estimate && answer.output_estimates.back());
      }
      trained.job.groups.world.sum(0.);
    }

    TEST(CutProblem, WhatAProblemCannotOfferIsRefused)
    {
      for (const auto &[setting, words] :
           {std::pair("Reduction/Methods=galerkin", "nonlinear"),
            {"Reduction/Methods=transport, deim", "deim needs"},
            {"Training/Sampling=greedy", "greedy needs a guaranteed"},
            {"Solver/Type=multigrid", "Choose direct"},
            {"Dimension=3", "other dimension"},
            {"Material m/Level set=x", "assemble_fluxes"}})
        EXPECT_TRUE(fails_with<InputError>(
            words, [&, change = setting]
            { Trained(defaults_with(coupled + family + Overrides{change})); }))
            << setting;

      Trained trained(defaults_with(
          coupled + family + Overrides{"Reduction/Methods=interpolation", "Training/Samples=3"}));
      EXPECT_TRUE(fails_with<InputError>("This one is nonlinear",
                                         [&] { trained.model.evaluate({1}, {Method::galerkin}); }));
      EXPECT_TRUE(fails_with<InputError>("guaranteed error bound",
                                         [&]
                                         {
                                           QueryOptions options;
                                           options.certify = true;
                                           Query(trained.model, options);
                                         }));
      EXPECT_TRUE(fails_with<InputError>("guaranteed error bound",
                                         [&] { Certifier(trained.model.problem()).prepare({1}); }));
    }

    TEST(CutProblem, ABrokenPromiseIsRefused)
    {
      for (const auto &[fault, words] : {std::pair("asymmetry", "not symmetric"),
                                         {"jacobian", "nonlinear"},
                                         {"solution", "nonlinear"},
                                         {"nan", "not finite"},
                                         {"element", "FE_DGQ"},
                                         {"degree", "needs at least 2"}})
        EXPECT_TRUE(fails_with<InputError>(
            words,
            [&, which = fault] {
              Solved(defaults_with(
                  {"Equation/Name=careless", std::string("Equation/Fault=") + which}));
            }))
            << fault;
    }

    TEST(CutProblem, AFailureNamesThePointAndKeepsTheFinishedSnapshots)
    {
      const ScratchDirectory directory;
      Log log(Log::Verbosity::silent);
      const Job job(directory.path(), log, {});
      const Overrides problem = coupled + family +
                                Overrides{"Equation/Source=if(a < 1.1, 0.1, 200)",
                                          "Equation/Value=0", "Training/Sampling=grid",
                                          "Training/Samples=4", "Reduction/Methods=interpolation"};
      for (const std::string words : {"does not converge at a=1.2", "Solver/Nonlinear iterations"})
        EXPECT_TRUE(fails_with<ComputationError>(
            words, [&]
            { train(defaults_with(problem + Overrides{"Solver/Nonlinear iterations=4"}), job); }));
      EXPECT_EQ(train(defaults_with(problem), job).training().reused_snapshots, 3);
    }

    TEST(Snapshots, AreReusedUntilTheCodeChanges)
    {
      for (const Overrides &problem :
           {coupled + family, family + Overrides{"Equation/Name=interpolator"}})
      {
        const ScratchDirectory directory;
        Log log(Log::Verbosity::silent);
        const Job job(directory.path(), log, {});
        const Settings settings = defaults_with(
            problem + Overrides{"Reduction/Methods=interpolation", "Training/Samples=4"});
        const Outputs first = train(settings, job).evaluate({1}).outputs;
        ReducedModel again = train(settings, job);
        EXPECT_EQ(again.training().reused_snapshots, 4);
        EXPECT_NEAR(*again.evaluate({1}).outputs.back(), *first.back(), 1e-12);

        factor_in_code = 1.001;
        EXPECT_EQ(load_or_train(settings, job).training().reused_snapshots, 0);
        EXPECT_TRUE(mentions(log.warnings(), "does not solve the present equations"));
        factor_in_code = 1;
      }
    }

    TEST(ParallelExternalSolver, ItsFieldIsSampledOnLatticesThatAreNotItsMesh)
    {
      for (const std::string cells : {"10", "13", "33"})
      {
        const Solved solved(
            defaults_with(family +
                          Overrides{"Equation/Name=interpolator", "Discretization/Degree=2",
                                    "Mesh/Cells=" + cells, "Equation/Exact solution=a*(x^2 - y)",
                                    "Boundary rim/Region=y > 0", "Output top/Type=minimum"}),
            {1.1}, Communicator::world());
        EXPECT_LT(*solved.norms.exact_l2_error, 1e-12) << cells;
        EXPECT_EQ(solved["square"], 1.1 * 1.1);
        EXPECT_NEAR(solved["top"], -1.1 * std::sqrt(0.9 / 1.1), 0.01);
        EXPECT_NEAR(solved["area_rim"], solved["surface"] / 2, 1e-6);
      }
    }

    TEST(ExternalSolver, ItsFaultsAreNamed)
    {
      const Overrides problem = family + Overrides{"Equation/Name=interpolator"};
      for (const std::string words : {"fails at a=6", "too hard"})
        EXPECT_TRUE(
            fails_with<ComputationError>(words, [&] { Solved(defaults_with(problem), {6}); }));
      EXPECT_TRUE(fails_with<InputError>(
          "has no solution at",
          [&]
          {
            Solved(
                defaults_with(problem + Overrides{"Mesh/Upper corner=2", "Geometry/Level set=-1"}),
                {1});
          }));
      EXPECT_TRUE(fails_with<InputError>(
          "cannot have materials",
          [&] { Solved(defaults_with(problem + Overrides{"Material m/Level set=x"}), {1}); }));
    }
  }
}

#include <cutrom/base/internal/files.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/reduction/internal/deim.h>
#include <cutrom/reduction/internal/pod.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/train.h>

#include "laplace_problem.h"
#include "timing.h"

// Models and snapshots are left in the working directory.
namespace CutROM::Benchmark
{
  namespace
  {
    Settings ellipse(const long cells, std::vector<std::string> overrides)
    {
      overrides.push_back("Mesh/Cells=" + std::to_string(cells));
      return Settings::from_file(SOURCE_DIRECTORY "/parameter_files/ellipse.prm", declare_all,
                                 overrides);
    }

    /// The arguments are the cells in each direction and the degree.
    void solve(benchmark::State &state, std::vector<std::string> overrides)
    {
      if (state.range(1) == 2)
        overrides.insert(overrides.end(),
                         {"Discretization/Degree=2", "Discretization/Nitsche penalty=",
                          "Discretization/Ghost penalty=0.1, 0.01"});
      ParametricProblem problem(ellipse(state.range(0), overrides));
      time_ellipses(state,
                    [&](const double r, const double theta)
                    {
                      if (problem.solve({r, theta}).is_indefinite)
                        state.SkipWithError("the system is indefinite");
                    });
    }

    void query(benchmark::State &state, const Method method, const bool certify)
    {
      // DEIM runs the paper's case as it stands.
      std::vector<std::string> overrides;
      if (method != Method::deim)
        overrides = {"Reduction/Extension=smooth", "Reduction/Methods=" + name_of(method),
                     "Reduction/Modes=20", "Training/Samples=30", "Outputs/Points=0.2, 0.1"};
      Log log(Log::Verbosity::silent);
      const Job job(name_of(method) + "-" + std::to_string(state.range(0)), log, {});
      ReducedModel model = load_or_train(ellipse(state.range(0), overrides), job);

      QueryOptions options;
      options.certify = certify;
      Query queries(model, options);
      time_ellipses(state,
                    [&](const double r, const double theta) {
                      benchmark::DoNotOptimize(queries.answer({r, theta}));
                    });
      state.counters["modes"] = model.n_modes();
    }

    /// A bump that travels and widens, 100,000 × 400. It is written out for pyMOR.
    const DenseMatrix &snapshots()
    {
      static const DenseMatrix matrix = []
      {
        const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(100000, 0, 1);
        DenseMatrix columns(x.size(), 400);
        for (Index j = 0; j < columns.cols(); ++j)
          columns.col(j) = (1 + ((x - j / 399.) / (0.05 + 0.03 * std::sin(j))).square()).inverse();
        internal::write_file("snapshots.bin", {reinterpret_cast<const char *>(columns.data()),
                                               columns.size() * sizeof(double)});
        return columns;
      }();
      return matrix;
    }

    constexpr internal::PodRequest forty_modes{0, 40};

    void pod(benchmark::State &state)
    {
      const DenseMatrix &matrix = snapshots();
      DenseMatrix modes;
      time_ellipses(state, [&](double, double)
                    { modes = internal::compute_pod(matrix, forty_modes, {}).modes; });
      state.counters["projection_error"] =
          std::sqrt(1 - (modes.transpose() * matrix).squaredNorm() / matrix.squaredNorm());
    }

    void deim_selection(benchmark::State &state)
    {
      const DenseMatrix &matrix = snapshots();
      const DenseMatrix modes = internal::compute_pod(matrix, forty_modes, {}).modes;
      internal::DeimRows picked;
      time_ellipses(
          state, [&](double, double)
          { picked = internal::select_deim_rows(modes, internal::DeimSelection::greedy, 0, {}); });
      const DenseMatrix coefficients =
          picked.coefficients_from_values * matrix(picked.rows, Eigen::all);
      state.counters["interpolation_error"] =
          (matrix - modes * coefficients).norm() / matrix.norm();
    }

    const std::vector<std::string> ellipsoid{"Dimension=3", "Mesh/Lower corner=-1.2",
                                             "Mesh/Upper corner=1.2",
                                             "Geometry/Level set=x^2/r + y^2/theta + z^2 - 1"};

    BENCHMARK_CAPTURE(solve, 2d, {})->Args({20, 1})->Args({256, 1})->Args({128, 2});
    BENCHMARK_CAPTURE(solve, 3d, ellipsoid)->Args({48, 1})->Args({24, 2})->Iterations(3);

    void solve_on_deal_ii_path(benchmark::State &state, std::vector<std::string> overrides)
    {
      register_equation<Step4::LaplaceProblem>("laplace");
      overrides.emplace_back("Equation/Name=laplace");
      solve(state, overrides);
    }

    BENCHMARK_CAPTURE(solve_on_deal_ii_path, 2d, {})->Args({20, 1})->Args({256, 1});
    BENCHMARK_CAPTURE(solve_on_deal_ii_path, 3d, ellipsoid)
        ->Args({48, 1})
        ->Iterations(5)
        ->Repetitions(1);
    BENCHMARK_CAPTURE(query, deim, Method::deim, false)->Arg(20);
    BENCHMARK_CAPTURE(query, galerkin, Method::galerkin, false)
        ->Arg(128)
        ->Arg(256)
        ->Arg(512)
        ->Iterations(100);
    BENCHMARK_CAPTURE(query, interpolation, Method::interpolation, false)
        ->Arg(32)
        ->Arg(256)
        ->Iterations(50000);
    BENCHMARK_CAPTURE(query, certified, Method::interpolation, true)->Arg(256)->Iterations(30);
    BENCHMARK(pod)->Iterations(5)->Repetitions(1);
    BENCHMARK(deim_selection)->Iterations(5)->Repetitions(1);
  }
}

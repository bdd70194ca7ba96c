#pragma once

#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/parametric_problem.h>

#include <algorithm>
#include <cmath>

#include "examples.h"

namespace CutROM
{
  /// A file of `tests/data/faults/`, without its ending.
  inline Settings fault(const std::string &name, const Overrides &overrides = {})
  {
    return Settings::from_file(data_file("faults/" + name + ".prm"), declare_all, overrides);
  }

  inline bool mentions(const std::vector<std::string> &warnings, const std::string &words)
  {
    return internal::join(warnings, "\n").find(words) != std::string::npos;
  }

  inline std::size_t place_of(const std::string &output, const ParametricProblem &problem)
  {
    const std::vector<std::string> &names = problem.output_names();
    return std::find(names.begin(), names.end(), output) - names.begin();
  }

  /// One full solve, with its norms.
  struct Solved
  {
    explicit Solved(const Settings &settings, const ParameterPoint &point = {},
                    const Communicator &ranks = {})
        : problem(settings, ranks), solution(problem.solve(point)),
          norms(problem.norms(point, solution.values))
    {
    }

    double operator[](const std::string &output) const
    {
      return solution.outputs.at(place_of(output, problem)).value();
    }

    bool warns(const std::string &words) const { return mentions(solution.warnings, words); }

    ParametricProblem problem;
    FullSolution solution;
    SolutionNorms norms;
  };

  /// The order of the L² error against the exact solution, from one mesh to a finer one.
  inline double order_of(const Overrides &problem, const int coarse, const int fine)
  {
    const auto error = [&](const int cells)
    {
      return *Solved(defaults_with(problem + Overrides{"Mesh/Cells=" + std::to_string(cells)}))
                  .norms.exact_l2_error;
    };
    return std::log(error(coarse) / error(fine)) / std::log(double(fine) / coarse);
  }
}

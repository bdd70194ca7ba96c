#pragma once

#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/parametric_problem.h>

#include <algorithm>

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
      const std::vector<std::string> &names = problem.output_names();
      return solution.outputs.at(std::find(names.begin(), names.end(), output) - names.begin())
          .value();
    }

    bool warns(const std::string &words) const { return mentions(solution.warnings, words); }

    ParametricProblem problem;
    FullSolution solution;
    SolutionNorms norms;
  };
}

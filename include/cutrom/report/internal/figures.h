#pragma once

#include <cutrom/report/internal/gnuplot.h>
#include <cutrom/workflows/study.h>

namespace CutROM::internal
{
  /// Plots side by side, with one caption. One with no plot is left out.
  struct Figure
  {
    /// Both are HTML.
    std::string heading;
    std::string caption;

    std::vector<Plot> plots;
  };

  /// The paper's seven, in its order; only the errors and the times for a problem without
  /// residuals.
  std::vector<Figure> study_figures(const Study &study);

  Figure greedy_figure(const GreedyRecord &greedy, const ParameterSpace &space);

  /// The solution and its error on the cut mesh. Its size does not grow with the mesh.
  Figure field_figure(const Study &study, const ParametricProblem &problem);
}

#pragma once

#include <cutrom/cutfem/parametric_problem.h>
#include <cutrom/explorer/internal/page_datasets.h>

namespace CutROM::internal
{
  /**
   * What the page needs to find the shape at any parameters: its formulas as lists of steps, and
   * its files. A shape in C++ has no formula, so it is stored for a grid of parameters instead.
   */
  nlohmann::json describe_geometry(const ParametricProblem &problem, bool needs_field,
                                   PageDatasets &datasets);
}

#include <cutrom/cutfem/registry.h>

#include "laplace_problem.h"

namespace
{
  [[maybe_unused]] const bool is_registered =
      (CutROM::register_equation<Step4::LaplaceProblem>("laplace"), true);
}

// The paper's problem in deal.II's own classes. Its terms are in laplace_problem.h.

#include <cutrom/command_line/command_line.h>
#include <cutrom/cutfem/registry.h>

#include "laplace_problem.h"

// With the problem registered, this program has every command of cutrom.
int main(int argc, char **argv)
{
  CutROM::register_equation<Step4::LaplaceProblem>("laplace");
  return CutROM::run_command_line(argc, argv);
}

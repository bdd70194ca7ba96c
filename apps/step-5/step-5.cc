// All that it takes to make a reduced model of the program in torsion_solver.cc.

#include <cutrom/command_line/command_line.h>
#include <cutrom/cutfem/external_solver.h>
#include <cutrom/cutfem/registry.h>

#include "torsion_solver.h"

class Torsion : public CutROM::ExternalSolver<2>
{
public:
  explicit Torsion(const CutROM::Settings &settings) : ExternalSolver(settings, {"rigidity"}) {}

  // The parameters come in the order of Parameter space/Names.
  CutROM::ExternalResult solve(const CutROM::ParameterPoint &point) override
  {
    const Step5::TorsionSolver solver({point.at(0), point.at(1), point.at(2)});
    return result(solver.dof_handler, solver.solution, {solver.rigidity});
  }
};

int main(int argc, char **argv)
{
  CutROM::register_equation<Torsion>("torsion");
  return CutROM::run_command_line(argc, argv);
}

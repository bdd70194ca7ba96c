// The program as it was, without cutrom: one cross-section, one solve.

#include <iostream>

#include "torsion_solver.h"

int main()
{
  const Step5::TorsionSolver solver({0.9, 0.6, 0.3});
  std::cout << "cells = " << solver.triangulation.n_active_cells()
            << "\nrigidity = " << solver.rigidity << '\n';
}

#pragma once

#include <cutrom/command_line/internal/run.h>

// The commands that take POINTS and write results.csv.
namespace CutROM::internal
{
  void run_solve(Run &run);
  void run_query(Run &run);
}

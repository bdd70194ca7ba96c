#pragma once

#include <cutrom/command_line/internal/invocation.h>

// The commands that write results.csv.
namespace CutROM::internal
{
  void run_solve(Invocation &run);
  void run_query(Invocation &run);
  void run_optimize(Invocation &run);
}

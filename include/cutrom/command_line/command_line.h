#pragma once

namespace CutROM
{
  /**
   * The whole `cutrom` program. A program of your own gets the same commands for its equations and
   * shapes: register them in `main`, and return the result of this call. It starts and stops MPI,
   * so make no Runtime.
   *
   * @return 0 for success, 2 for bad input and 1 for a failed computation.
   */
  int run_command_line(int argc, char **argv);
}

#pragma once

#include <memory>

namespace CutROM
{
  /**
   * Starts and stops MPI and deal.II. Make one at the top of `main`. It gives BLAS one thread,
   * unless `OPENBLAS_NUM_THREADS` or `OMP_NUM_THREADS` is set, and turns a limit on the size of
   * files from a fatal signal into an error.
   */
  class Runtime
  {
  public:
    Runtime(int &argc, char **&argv);
    ~Runtime();

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}

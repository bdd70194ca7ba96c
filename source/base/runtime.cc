#include <cutrom/base/runtime.h>

#include <deal.II/base/mpi.h>

#include <dlfcn.h>

#include <array>
#include <csignal>
#include <cstdlib>

extern "C" void openblas_set_num_threads(int);

namespace CutROM
{
  struct Runtime::State
  {
    explicit State(char *const program) : words{program, nullptr}, mpi(count, arguments, 1) {}

    // deal.II starts PETSc too, which would act on our options and print those that it does not
    // know.
    int count = 1;
    std::array<char *, 2> words;
    char **arguments = words.data();

    dealii::Utilities::MPI::MPI_InitFinalize mpi;
  };

  Runtime::Runtime(int & /*argc*/, char **&argv) : state(std::make_unique<State>(argv[0]))
  {
    // OpenBLAS ignores deal.II's thread limit.
    if (!std::getenv("OPENBLAS_NUM_THREADS") && !std::getenv("OMP_NUM_THREADS"))
      openblas_set_num_threads(1);

    // CHOLMOD asks OpenMP for four threads, whatever the machine and the other ranks are doing.
    if (void *const limit = dlsym(RTLD_DEFAULT, "omp_set_max_active_levels");
        limit && !std::getenv("OMP_NUM_THREADS"))
      reinterpret_cast<void (*)(int)>(limit)(0);
    std::signal(SIGXFSZ, SIG_IGN);
  }

  Runtime::~Runtime() = default;
}

#include <cutrom/base/exceptions.h>
#include <cutrom/cutfem/parametric_problem.h>

#include <unistd.h>

#include "base/error_message.h"
#include "base/resource_limit.h"
#include "examples.h"

namespace CutROM
{
  namespace
  {
    rlim_t address_space_in_use()
    {
      rlim_t pages = 0;
      std::ifstream("/proc/self/statm") >> pages;
      return pages * sysconf(_SC_PAGESIZE);
    }

    /// Its matrix is not symmetric, so it goes to UMFPACK.
    ParametricProblem advection(const int cells)
    {
      return ParametricProblem(defaults_with({"Dimension=3", "Mesh/Cells=" + std::to_string(cells),
                                              "Geometry/Level set=-1", "Equation/Name=heat",
                                              "Equation/Velocity=1; 0; 0", "Solver/Type=direct"}));
    }

    TEST(DirectSolver, ALackOfMemoryIsNotASingularMatrix)
    {
#ifdef __SANITIZE_ADDRESS__
      GTEST_SKIP() << "AddressSanitizer ends a program that is refused memory.";
#endif
      // BLAS takes its own buffers at its first call.
      advection(8).solve({});
      ParametricProblem problem = advection(36);
      EXPECT_TRUE(fails_with<ComputationError>("factorisation ran out of memory",
                                               [&]
                                               {
                                                 // Room for the matrix, but not for its factors.
                                                 const ResourceLimit limit(
                                                     RLIMIT_AS, address_space_in_use() + 200000000);
                                                 problem.solve({});
                                               }));
    }
  }
}

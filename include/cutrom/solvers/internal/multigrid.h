#pragma once

#include <cutrom/solvers/internal/coarsening.h>
#include <cutrom/solvers/internal/patch_smoother.h>
#include <cutrom/solvers/internal/stopping_rule.h>

#include <memory>
#include <optional>

namespace CutROM::internal
{
  struct IterativeSolution
  {
    /// On the lattice.
    DenseVector values;
    unsigned int iterations = 0;
  };

  /**
   * CG with a multigrid cycle on the lattice. The coarse matrices are Galerkin products, so they
   * need no cut of their own.
   */
  class Multigrid
  {
  public:
    enum class Order
    {
      second, ///< A problem's own system.
      fourth  ///< The thin plate of the extension, which may be singular.
    };

    /// What lies near the boundary, and gets a stronger smoother.
    struct Band
    {
      /// Ascending.
      std::vector<int> rows;

      /// If there are any, the finest level solves on these.
      PatchSmoother::Patches patches = {};
    };

    Multigrid(const BackgroundMesh &mesh, StencilMatrix matrix, Band band, Order order);
    ~Multigrid();

    /// Both give nothing if the matrix proves not to be positive definite, or the iteration stalls.
    std::optional<IterativeSolution> solve(const DenseVector &load, const StoppingRule &goal);
    /// Until the error's energy norm is about @p tolerance times the solution's.
    std::optional<IterativeSolution> solve(const DenseVector &load, double tolerance);

  private:
    struct Hierarchy;
    std::unique_ptr<Hierarchy> hierarchy;
  };
}

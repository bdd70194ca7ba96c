#pragma once

#include <memory>

namespace CutROM::Benchmark
{
  /// The domain x²/r + y²/theta < 1, or in 3D x²/r + y²/theta + z² < 1. It must fit in the box.
  struct Ellipse
  {
    double r;
    double theta;
  };

  enum class LinearSolver
  {
    umfpack,
    /// Conjugate gradients with Trilinos' ML, to a relative residual of 1e-10.
    multigrid
  };

  /// The columns of the same names that `cutrom solve` writes.
  struct Measurements
  {
    unsigned int dofs = 0;
    unsigned int active_dofs = 0;
    unsigned int cut_cells = 0;
    unsigned int ghost_faces = 0;
    double volume = 0;
    double surface = 0;
    double integral = 0;
    double l2_norm = 0;
    double energy_norm = 0;
    double exact_l2_error = 0;
  };

  /**
   * The baseline of the benchmarks: the problem of parameter_files/ellipse.prm, solved with
   * deal.II alone in the manner of its step-85. The mesh and the dofs are set up once.
   */
  template <int dim>
  class PlainSolver
  {
  public:
    /// For the @p degree 2, the penalties are cutrom's defaults.
    PlainSolver(unsigned int cells_per_direction, LinearSolver linear_solver,
                unsigned int degree = 1);
    ~PlainSolver();

    /// Everything that depends on the parameters, from the level set to the solution vector.
    void solve(const Ellipse &ellipse);

    /// Of the last solve().
    Measurements measure() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
}

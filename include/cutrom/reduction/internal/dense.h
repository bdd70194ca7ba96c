#pragma once

#include <cutrom/base/linear_algebra.h>

// Dense factorisations, kept behind functions because they are slow to compile.
namespace CutROM::internal
{
  struct Eigenpairs
  {
    DenseVector values; ///< Ascending.
    DenseMatrix vectors;
  };

  Eigenpairs symmetric_eigenpairs(const DenseMatrix &matrix);
  DenseVector symmetric_eigenvalues(const DenseMatrix &matrix);

  /// Solves A v = λ M v for positive definite M, with VᵀMV = I.
  Eigenpairs generalized_eigenpairs(const DenseMatrix &matrix, const DenseMatrix &mass);

  enum class Definiteness
  {
    positive,     ///< Positive definite.
    semidefinite, ///< Singular to round-off.
    indefinite
  };

  struct SymmetricSolution
  {
    DenseVector solution;
    Definiteness definiteness = Definiteness::positive;
  };

  /**
   * Solves a small symmetric system, of any size from 0, at the cost of a Cholesky factorisation
   * when it is well conditioned. Directions whose eigenvalue is at round-off level against the
   * largest are left out of the solution.
   */
  SymmetricSolution solve_symmetric(const DenseMatrix &matrix, const DenseVector &right_hand_side);
}

#pragma once

#include <cutrom/methods/galerkin/internal/reduced_system.h>
#include <cutrom/rom/reduced_model.h>

namespace CutROM::internal
{
  /// A way from parameters to coefficients and outputs.
  class OnlineMethod
  {
  public:
    virtual ~OnlineMethod() = default;

    /// Does the one-off work for a number of modes.
    virtual void prepare(Index /*modes*/) {}

    /// For a prepared number of modes. It leaves Answer::method to the caller.
    virtual Answer evaluate(const ParameterPoint &point, Index modes, bool gradients) = 0;
  };

  /// Empties the outputs of the points outside the assembler's present shape.
  Outputs outputs_in_domain(const Assembler &assembler,
                            const Eigen::Ref<const DenseVector> &values);

  Answer solve_reduced_system(const Assembler &assembler, const ReducedSystem &system);
}

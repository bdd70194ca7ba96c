#pragma once

#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/rom/reduced_model.h>

namespace CutROM::internal
{
  /// A method has no field for the shape at a point. Another method may have.
  class ShapeNotCovered : public ComputationError
  {
  public:
    using ComputationError::ComputationError;
  };

  /// A weighted sum of one component of a field at a few nodes, such as its value at a point.
  struct FieldProbe
  {
    /// The point that the nodes stand for.
    Position centre() const
    {
      const Eigen::Vector3d point = nodes.leftCols<3>().transpose().lazyProduct(nodes.col(3));
      return {point[0], point[1], point[2]};
    }

    Index component = 0;

    /// A row for each node, with its three coordinates and its weight.
    DenseMatrix nodes;
  };

  /// A way from parameters to coefficients and outputs.
  class OnlineMethod
  {
  public:
    virtual ~OnlineMethod() = default;

    /// Does the one-off work for a number of modes.
    virtual void prepare(Index /*modes*/) {}

    /// Of a transient problem: the time of the answers that follow, over the end time.
    virtual void set_progress(double /*progress*/) {}

    /// For a prepared number of modes. It leaves Answer::method and Answer::modes to the caller.
    virtual Answer evaluate(const ParameterPoint &point, Index modes, bool gradients) = 0;
  };

  /// A method with a basis of its own, whose coefficients outnumber the fixed basis' modes.
  class MovingMethod : public OnlineMethod
  {
  public:
    /// Nothing if the coefficients are not of this method.
    virtual std::optional<DenseVector> lift(const DenseVector &coefficients) = 0;

    /// With all modes, at the scaled parameters, and at a cost that does not depend on the mesh.
    virtual double read(const FieldProbe &probe, const DenseVector &scaled) = 0;
  };

  /// Fills up the first @p values with zeros, and empties those of points outside the assembler's
  /// present shape.
  Outputs outputs_in_domain(const Assembler &assembler,
                            const Eigen::Ref<const DenseVector> &values);

  /// Sets the answer's gradients, from a row for each output and a column for each scaled
  /// parameter.
  void set_gradients(const ParameterSpace &space, const ParameterPoint &point,
                     const DenseMatrix &slopes, Answer &answer);
}

#pragma once

#include <cutrom/outputs/internal/output_fit.h>
#include <cutrom/rom/reduced_model.h>

namespace CutROM::internal
{
  /// Fits through a model's answers, for where those are too dear: thousands of points, or a page.
  struct StandIn
  {
    /// An output has a value if it has one at the nearest of the points.
    Outputs outputs_at(const DenseVector &scaled) const;

    Method method;
    /// Scaled, with a row for each answer.
    DenseMatrix points;
    std::vector<Outputs> answers;
    /// Their estimates are of the distance from the answers.
    std::vector<OutputFit> output_fits;
    /// In the fixed basis, unless the method is a fitted one.
    KernelFit coefficients;
    /// Their mean leave-one-out error, relative to their variation.
    double deviation = 0;
  };

  /// The method that is meant where the user names none and wants the most accurate outputs.
  Method preferred_method(const ReducedModel &model);

  /// For that method, at the end of time. The @p ranks share the answers.
  StandIn fit_stand_in(ReducedModel &model, const Communicator &ranks);

  /// The centre of the box on its scales, or else the nearest snapshot's point.
  ParameterPoint central_point(const ReducedModel &model);
}

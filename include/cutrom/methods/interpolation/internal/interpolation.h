#pragma once

#include <cutrom/reduction/internal/rbf_interpolant.h>
#include <cutrom/rom/internal/online_method.h>

#include <map>

namespace CutROM::internal
{
  /// Galerkin systems with all modes, with a row for each point. They give a fit for any fewer.
  struct SystemSamples
  {
    /// The free parameters, scaled to [−1, 1].
    DenseMatrix points;

    /// Each a ReducedSystem::packed().
    RowMajorMatrix systems;
  };

  /// Random points that the fit does not see, with what it takes to know any reduced error there.
  struct Calibration
  {
    SystemSamples samples;

    /// The projected matrix of Form::weighted_h1.
    RowMajorMatrix norms;

    /// Bounds on the energy errors of the Galerkin solutions.
    DenseVector galerkin_errors;
  };

  struct InterpolationFit
  {
    /// Its quantities are the coefficients and then the outputs.
    RbfInterpolant interpolant;

    /// A squared relative error at each centre. The estimate follows their local mean.
    DenseVector local_errors;

    /// Scales that mean to an estimate. None if no finite factor covers the calibration points.
    std::optional<double> estimate_factor;
  };

  struct InterpolationModel
  {
    SystemSamples centres;
    Calibration calibration;

    /// With all modes.
    std::optional<InterpolationFit> fit;
  };

  /// With this many calibration points, the second largest ratio of error to estimate exceeds 90 %
  /// of all ratios with a confidence of 99 %.
  constexpr Index n_calibration_points = 64;

  InterpolationFit fit_interpolation(const InterpolationModel &model, Index basis_size,
                                     Index n_functionals, Index modes);

  /// Interpolates the Galerkin coefficients and outputs. Its cost does not depend on the mesh.
  class Interpolation : public OnlineMethod
  {
  public:
    /// Both must outlive this object.
    Interpolation(Assembler &local_terms, const InterpolationModel &interpolation_model,
                  Index n_modes);

    void prepare(Index modes) override;
    Answer evaluate(const ParameterPoint &point, Index modes, bool gradients) override;

  private:
    Assembler &assembler;
    const InterpolationModel &model;
    Index basis_size;
    std::map<Index, InterpolationFit> fits;
  };
}

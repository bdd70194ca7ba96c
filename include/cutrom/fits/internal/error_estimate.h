#pragma once

#include <cutrom/fits/internal/scalar_fit.h>

#include <functional>

namespace CutROM::internal
{
  /// Errors of a fit at points that it had not seen.
  struct SeenErrors
  {
    DenseMatrix points;
    DenseVector errors;
  };

  struct ErrorEvidence
  {
    /// Each of a fit without that point.
    SeenErrors left_out;

    /// Of the fit itself, at random points.
    SeenErrors held_out;

    /// No error is known better than this, which must be positive.
    double floor;

    /// A known factor in the errors, such as the size of a value whose error is relative.
    std::function<double(const DenseVector &point)> size = [](const DenseVector &) { return 1.; };
  };

  /**
   * A statistical estimate of a fit's absolute error, meant to exceed it at about 95 % of the
   * points. It costs a polynomial to evaluate. @p probes are many points where it will be asked.
   *
   * A point that is left out at the rim of the set is extrapolated to, so such errors are taken
   * apart into the magnification that the point's place brings, and a local level.
   */
  ScalarFit estimate_errors(const ErrorEvidence &evidence, const DenseMatrix &probes);

  /// An estimate is about this many times the mean error.
  constexpr double typical_estimate = 4.4;

  /// With fewer errors than this, an estimate cannot follow them over the box.
  constexpr Index least_errors_for_a_trend = 10;
}

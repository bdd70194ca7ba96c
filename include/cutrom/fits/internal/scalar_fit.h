#pragma once

#include <cutrom/fits/internal/kernel_fit.h>

namespace CutROM::internal
{
  /// The value is origin + sign · exp(g), and g is what is fitted.
  struct Logarithm
  {
    double origin;
    double sign;
  };

  /// One function of the scaled parameters.
  struct ScalarFit
  {
    double value(const DenseVector &point) const;
    DenseVector gradient(const DenseVector &point) const;

    /// Such as "a Gaussian process (matern) of the logarithm".
    std::string description() const;

    /// This function times a positive @p factor.
    ScalarFit times(double factor) const;

    KernelFit fit;
    std::optional<Logarithm> logarithm = {};
  };

  void transfer(Message &message, ScalarFit &fit);

  ScalarFit constant_fit(Index dimension, double value);

  struct ScalarChoice
  {
    /// How much an error matters at this value: it is relative if the values span decades.
    double importance(const double value) const
    {
      return decades ? 1 / std::max(std::abs(value - decades->origin), decades->least_size) : 1;
    }

    /// Over the points, each with its importance.
    double mean_error(const DenseVector &errors, const DenseVector &values) const;

    struct Decades
    {
      double origin;
      double least_size;
    };

    ScalarFit fit;
    DenseVector leave_one_out_errors;
    std::optional<Decades> decades = {};
  };

  void transfer(Message &message, ScalarChoice &choice);

  /**
   * Like choose_fit(), with fits of a logarithm in the contest too. Its origin comes from the
   * values, so that an offset changes nothing.
   */
  ScalarChoice choose_scalar_fit(const DenseMatrix &points, const DenseVector &values);
}

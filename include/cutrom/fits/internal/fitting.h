#pragma once

#include <cutrom/fits/internal/kernel_fit.h>

// In this folder, points and values have a row for each point, and no two points are the same.
namespace CutROM::internal
{
  /// All of a KernelFit that is chosen, not solved for.
  struct FitForm
  {
    Kernel kernel = Kernel::none;
    DenseVector inverse_lengths;

    /// Of the polynomial.
    int degree = 0;

    /// Added to the kernel matrix's diagonal. With 0 the fit passes through the values.
    double nugget = 0;
  };

  struct CheckedFit
  {
    KernelFit fit;

    /// Row i is the value at point i less that of a fit without it; zero if there is no such fit.
    DenseMatrix leave_one_out_errors;

    /// Whether every point can be left out.
    bool is_checked_everywhere = true;
  };

  /// By how much a least-squares polynomial magnifies the variance of noise in its values.
  struct Magnification
  {
    /// At each point, in a fit without it.
    Eigen::ArrayXd left_out;
    Eigen::ArrayXd at_probes;
  };

  /// For the degree that fit_polynomial() would use.
  Magnification noise_magnification(const DenseMatrix &points, int degree,
                                    const DenseMatrix &probes);

  /// Of total degree up to @p degree. A double, since there may be too many for an integer.
  double count_monomials(Index dimension, int degree);

  /// The highest, up to 10, that has at most @p most monomials; 0 if none has.
  int highest_degree(Index dimension, double most);

  /// Nothing if the points do not determine the polynomial.
  std::optional<CheckedFit> fit_form(const FitForm &form, const DenseMatrix &points,
                                     const DenseMatrix &values);

  /// The least-squares polynomial of the highest degree, up to @p degree, that the points
  /// determine.
  CheckedFit fit_polynomial(const DenseMatrix &points, const DenseMatrix &values, int degree);

  /**
   * Passes through the values, by r⁵ with a cubic polynomial. With too few or degenerate points
   * the degree and the power are lowered, down to a constant for one point.
   */
  CheckedFit fit_spline(const DenseMatrix &points, const DenseMatrix &values);
}

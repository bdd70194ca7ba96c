#pragma once

#include <cutrom/base/linear_algebra.h>

#include <array>
#include <vector>

namespace CutROM::internal
{
  /**
   * Interpolates vectors over scattered points of [-1, 1]^d, for any d from 0, by the radial
   * function r^5 with a cubic polynomial. With too few or degenerate points the degree and the
   * power are lowered, down to a constant for one point.
   */
  class RbfInterpolant
  {
  public:
    /// All that an evaluation needs.
    struct Data
    {
      DenseMatrix centres; ///< A row for each point.
      int power = 5;       ///< Of r: 1, 3 or 5.

      /// A row for each monomial, with the power of each coordinate.
      Eigen::MatrixXi exponents;

      /// A row for each centre and then each monomial; a column for each interpolated quantity.
      DenseMatrix weights;
    };

    struct Fit;

    /// @p centres, which must be distinct, and @p values have a row for each point.
    static Fit fit(const DenseMatrix &centres, const DenseMatrix &values);

    /// Throws an InputError if the parts of @p data, which may come from a file, do not agree.
    explicit RbfInterpolant(Data data);

    const Data &data() const;

    /// Allocates nothing after the first call. The result lasts until the next call.
    const DenseVector &value(const DenseVector &point);

    /// The squared distance of each centre from the point of the latest value().
    const DenseVector &squared_distances() const;

    /// A row for each quantity and a column for each coordinate.
    DenseMatrix gradient(const DenseVector &point) const;

  private:
    static constexpr int highest_degree = 3;

    /// Sets `distances_squared` and `basis_values`.
    void evaluate_basis(const DenseVector &point);

    Data stored;

    /// Each monomial as a product of entries of `padded_point`, which is the point and then a 1.
    std::vector<std::array<Index, highest_degree>> monomial_factors;
    DenseVector padded_point;

    DenseVector distances_squared;
    DenseVector basis_values;
    DenseVector result;
  };

  struct RbfInterpolant::Fit
  {
    RbfInterpolant interpolant;

    /// Row i is the value at centre i less that of a fit without it; zero if there is no such fit.
    DenseMatrix leave_one_out_errors;
  };

  /**
   * Picks @p count rows of @p candidates, each the farthest from @p taken and the earlier picks.
   * No point is repeated, so there are fewer if the candidates run out.
   */
  DenseMatrix farthest_points(const DenseMatrix &taken, const DenseMatrix &candidates, Index count);
}

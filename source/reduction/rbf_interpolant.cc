#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/reduction/internal/rbf_interpolant.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

namespace CutROM::internal
{
  namespace
  {
    template <typename Point>
    void measure_from(const Point &point, const DenseMatrix &centres, DenseVector &squared)
    {
      squared.setZero(centres.rows());
      for (Index axis = 0; axis < centres.cols(); ++axis)
        squared.array() += (centres.col(axis).array() - point[axis]).square();
    }

    /// All monomials up to @p degree, or none if there are more than @p most.
    std::optional<Eigen::MatrixXi> monomials(const Index dimension, const int degree,
                                             const Index most)
    {
      Index count = 1;
      for (int k = 1; k <= degree; ++k)
        count = count * (dimension + k) / k;
      if (count > most)
        return std::nullopt;

      // Raising only the last coordinate in use, or a later one, reaches each monomial once.
      Eigen::MatrixXi exponents = Eigen::MatrixXi::Zero(count, dimension);
      for (Index parent = 0, next = 1; next < count; ++parent)
        for (Index axis = dimension - 1; axis >= 0; --axis)
        {
          exponents.row(next) = exponents.row(parent);
          ++exponents(next++, axis);
          if (exponents(parent, axis) > 0)
            break;
        }
      return exponents;
    }

    struct Polynomials
    {
      int degree;
      Eigen::MatrixXi exponents;
      ThinQr at_centres;
    };

    /// The highest degree that the centres determine, with one to spare for leaving it out.
    Polynomials choose_polynomials(const DenseMatrix &centres, const int highest_degree)
    {
      const Index n = centres.rows();
      for (int degree = highest_degree;; --degree)
      {
        const auto exponents = monomials(centres.cols(), degree, degree == 0 ? n : n - 1);
        if (!exponents)
          continue;
        DenseMatrix values = DenseMatrix::Ones(n, exponents->rows());
        for (Index monomial = 0; monomial < values.cols(); ++monomial)
          for (Index axis = 0; axis < centres.cols(); ++axis)
            for (int k = 0; k < (*exponents)(monomial, axis); ++k)
              values.col(monomial).array() *= centres.col(axis).array();

        ThinQr factors = thin_qr(std::move(values));
        const DenseVector pivots = factors.r.diagonal().cwiseAbs();
        if (pivots.minCoeff() > 1e-7 * pivots[0])
          return {degree, *exponents, std::move(factors)};
      }
    }

    /**
     * The inverse Cholesky factor of the kernel on the complement of the orthonormal columns of
     * @p q, where it is positive definite; on their span it is replaced by a multiple of I.
     */
    DenseMatrix inverse_factor(const DenseMatrix &kernel, const DenseMatrix &q)
    {
      const double largest = kernel.cwiseAbs().maxCoeff();
      const double scale = largest > 0 ? largest : 1;
      DenseMatrix coupling = kernel * q;
      DenseMatrix corner = q.transpose() * coupling;
      corner.diagonal().array() += scale;
      corner /= 2;
      coupling.noalias() -= q * corner;

      // Close centres bring eigenvalues below the round-off in the entries. A shift of that size
      // keeps the factorisation and the weights in bounds, and changes nothing else.
      double shift = std::sqrt(static_cast<double>(kernel.rows())) *
                     std::numeric_limits<double>::epsilon() * scale;
      for (int trial = 0; trial < 4; ++trial, shift *= 10)
      {
        DenseMatrix factor = kernel;
        factor.noalias() -= coupling * q.transpose();
        factor.noalias() -= q * coupling.transpose();
        factor.diagonal().array() += shift;
        if (factorize_cholesky(factor))
        {
          invert_lower_triangle(factor);
          return factor;
        }
      }
      throw ComputationError("The interpolation matrix is singular: its points are too close.");
    }
  }

  RbfInterpolant::Fit RbfInterpolant::fit(const DenseMatrix &centres, const DenseMatrix &values)
  {
    const Index n = centres.rows();
    if (n == 0 || values.rows() != n || !centres.allFinite() || !values.allFinite())
      throw ComputationError("Interpolation needs at least one point, with finite values at each.");

    const Polynomials polynomials = choose_polynomials(centres, highest_degree);
    const DenseMatrix &q = polynomials.at_centres.q;
    const int power = std::min(2 * polynomials.degree + 1, 5);
    RbfInterpolant interpolant(
        {centres, power, polynomials.exponents, DenseMatrix(n + q.cols(), values.cols())});

    // -r, r³ and -r⁵ are conditionally positive definite.
    const double sign = power == 3 ? 1 : -1;
    DenseMatrix kernel(n, n);
    for (Index i = 0; i < n; ++i)
    {
      interpolant.evaluate_basis(centres.row(i).transpose());
      if ((interpolant.distances_squared.array() == 0).count() > 1)
        throw ComputationError("Two points of an interpolation are the same.");
      kernel.col(i) = sign * interpolant.basis_values.head(n);
    }

    const auto without_polynomials = [&](const DenseMatrix &columns) -> DenseMatrix
    { return columns - q * DenseMatrix(q.transpose() * columns); };
    DenseMatrix root = inverse_factor(kernel, q);
    const DenseMatrix half_solved = root * without_polynomials(values);
    const DenseMatrix radial_weights = without_polynomials(root.transpose() * half_solved);
    interpolant.stored.weights.topRows(n) = sign * radial_weights;
    interpolant.stored.weights.bottomRows(q.cols()) =
        polynomials.at_centres.solve(values - kernel * radial_weights);
    if (!interpolant.stored.weights.allFinite())
      throw ComputationError("The values of an interpolation are so large that it overflows.");

    // Rippa's formula: the weight over the diagonal entry of the inverse, which is rootᵀ · root.
    root.noalias() -= DenseMatrix(root * q) * q.transpose();
    DenseMatrix errors = DenseMatrix::Zero(n, values.cols());
    for (Index i = 0; i < n; ++i)
      if (const bool dispensable = q.row(i).squaredNorm() < 1 - 1e-12; dispensable)
        errors.row(i) = radial_weights.row(i) / root.col(i).squaredNorm();
    return {std::move(interpolant), std::move(errors)};
  }

  RbfInterpolant::RbfInterpolant(Data data) : stored(std::move(data))
  {
    const Index dimension = stored.centres.cols();
    const Eigen::MatrixXi &exponents = stored.exponents;
    if (stored.power != 1 && stored.power != 3 && stored.power != 5)
      throw InputError("The power of an interpolant's radial function is not 1, 3 or 5.");
    if (stored.centres.rows() == 0 || exponents.cols() != dimension ||
        stored.weights.rows() != stored.centres.rows() + exponents.rows())
      throw InputError("The sizes of an interpolant's centres, monomials and weights disagree.");

    monomial_factors.resize(exponents.rows());
    for (Index monomial = 0; monomial < exponents.rows(); ++monomial)
    {
      monomial_factors[monomial].fill(dimension);
      int degree = 0;
      for (Index axis = 0; axis < dimension; ++axis)
      {
        const int exponent = exponents(monomial, axis);
        if (exponent < 0 || exponent > highest_degree - degree)
          throw InputError("An interpolant has a monomial whose degree is not 0 to 3.");
        std::fill_n(monomial_factors[monomial].begin() + degree, exponent, axis);
        degree += exponent;
      }
    }
    padded_point.setOnes(dimension + 1);
    basis_values.resize(stored.weights.rows());
  }

  const RbfInterpolant::Data &RbfInterpolant::data() const
  {
    return stored;
  }

  void RbfInterpolant::evaluate_basis(const DenseVector &point)
  {
    measure_from(point, stored.centres, distances_squared);
    const auto squared = distances_squared.array();
    auto radial = basis_values.head(squared.size()).array();
    if (stored.power == 5)
      radial = squared.sqrt() * squared.square();
    else if (stored.power == 3)
      radial = squared.sqrt() * squared;
    else
      radial = squared.sqrt();

    padded_point.head(stored.centres.cols()) = point;
    Index next = squared.size();
    for (const auto &[a, b, c] : monomial_factors)
      basis_values[next++] = padded_point[a] * padded_point[b] * padded_point[c];
  }

  const DenseVector &RbfInterpolant::value(const DenseVector &point)
  {
    evaluate_basis(point);
    result.noalias() = stored.weights.transpose() * basis_values;
    return result;
  }

  const DenseVector &RbfInterpolant::squared_distances() const
  {
    return distances_squared;
  }

  DenseMatrix RbfInterpolant::gradient(const DenseVector &point) const
  {
    const Index n = stored.centres.rows();
    const Index dimension = stored.centres.cols();
    DenseVector factors;
    measure_from(point, stored.centres, factors);
    // At the kink of r itself, 0 is the mean of the one-sided derivatives.
    for (double &factor : factors)
      if (const double r = std::sqrt(factor); r > 0)
        factor = stored.power == 5 ? 5 * r * factor : stored.power == 3 ? 3 * r : 1 / r;

    // The last column takes the derivatives by the padding, which are not used.
    DenseMatrix slopes = DenseMatrix::Zero(stored.weights.rows(), dimension + 1);
    for (Index axis = 0; axis < dimension; ++axis)
      slopes.col(axis).head(n) = factors.array() * (point[axis] - stored.centres.col(axis).array());
    const auto padded = [&](const Index axis) { return axis < dimension ? point[axis] : 1; };
    Index next = n;
    for (const auto &[a, b, c] : monomial_factors)
    {
      slopes(next, a) += padded(b) * padded(c);
      slopes(next, b) += padded(a) * padded(c);
      slopes(next++, c) += padded(a) * padded(b);
    }
    return stored.weights.transpose() * slopes.leftCols(dimension);
  }

  DenseMatrix farthest_points(const DenseMatrix &taken, const DenseMatrix &candidates,
                              const Index count)
  {
    DenseVector nearest =
        DenseVector::Constant(candidates.rows(), std::numeric_limits<double>::max());
    DenseVector squared;
    const auto take = [&](const auto &point)
    {
      measure_from(point, candidates, squared);
      nearest = nearest.cwiseMin(squared);
    };
    for (Index i = 0; i < taken.rows(); ++i)
      take(taken.row(i));

    DenseMatrix picks(std::min(count, candidates.rows()), candidates.cols());
    for (Index i = 0; i < picks.rows(); ++i)
    {
      Index farthest = 0;
      if (nearest.maxCoeff(&farthest) == 0)
        return picks.topRows(i);
      picks.row(i) = candidates.row(farthest);
      take(candidates.row(farthest));
    }
    return picks;
  }
}

#include <cutrom/fits/internal/error_estimate.h>
#include <cutrom/fits/internal/fitting.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    /// The estimate is this many times the 80 % quantile, which few points fix better than a higher
    /// one.
    constexpr double margin = 2.4;

    double quantile(Eigen::ArrayXd values, const double share)
    {
      const Index position = std::min(Index(share * double(values.size() + 1)), values.size() - 1);
      std::nth_element(values.begin(), values.begin() + position, values.end());
      return values[position];
    }

    Eigen::ArrayXd sizes_at(const ErrorEvidence &evidence, const DenseMatrix &points)
    {
      Eigen::ArrayXd sizes(points.rows());
      for (Index i = 0; i < points.rows(); ++i)
        sizes[i] = evidence.size(points.row(i));
      return sizes;
    }

    Eigen::ArrayXd relative_errors(const ErrorEvidence &evidence, const SeenErrors &seen)
    {
      return seen.errors.array().abs().max(evidence.floor) / sizes_at(evidence, seen.points);
    }

    /// The estimate at the probes, without the known factor.
    Eigen::ArrayXd follow_errors(const DenseMatrix &points, const Eigen::ArrayXd &errors,
                                 const DenseMatrix &probes)
    {
      const Index n = points.rows();

      // The errors grow like a power of the magnification: 0 for noise, and about 1 for a smooth
      // misfit.
      const Magnification magnification = noise_magnification(
          points, highest_degree(points.cols(), std::min(0.6 * double(n), 200.)), probes);
      const auto exposure = [](const Eigen::ArrayXd &variances) -> Eigen::ArrayXd
      { return (variances + 0.3).log() / 2; };
      const Eigen::ArrayXd exposures = exposure(magnification.left_out);
      const Eigen::ArrayXd centred = exposures - exposures.mean();
      const Eigen::ArrayXd softened = errors + 0.2 * quantile(errors, 0.5);
      const double power =
          std::clamp((centred * softened.log()).sum() / (centred.square().sum() + 1e-6), 0., 2.);
      const Eigen::ArrayXd factors = (power * exposures).exp();
      const Eigen::ArrayXd levels = softened / factors;

      const DenseVector ones = DenseVector::Ones(points.cols());
      DenseMatrix squares = squares_between(points, ones);
      squares.diagonal().setConstant(HUGE_VAL);
      const double spacing = quantile(squares.colwise().minCoeff(), 0.5);
      const auto local_level = [&](const DenseVector &squared_distances)
      {
        const Eigen::ArrayXd weights = (squared_distances.array() / spacing + 1).square().inverse();
        return (weights * levels).sum() / weights.sum();
      };

      Eigen::ArrayXd ratios = errors / factors;
      for (Index i = 0; i < n; ++i)
        ratios[i] /= local_level(squares.col(i));

      Eigen::ArrayXd estimates =
          margin * quantile(ratios, 0.8) * (power * exposure(magnification.at_probes)).exp();
      DenseVector to_probe(n);
      for (Index i = 0; i < probes.rows(); ++i)
      {
        measure_squares(points, DenseVector(probes.row(i)).data(), ones.data(), to_probe.data());
        estimates[i] *= local_level(to_probe);
      }
      return estimates;
    }
  }

  ScalarFit estimate_errors(const ErrorEvidence &evidence, const DenseMatrix &probes)
  {
    if (probes.rows() == 0)
      return estimate_errors(evidence, DenseMatrix::Zero(1, probes.cols()));
    const Eigen::ArrayXd left_out = relative_errors(evidence, evidence.left_out);
    const Eigen::ArrayXd held_out = relative_errors(evidence, evidence.held_out);
    const auto largest = [](const Eigen::ArrayXd &errors)
    { return errors.size() > 0 ? errors.maxCoeff() : 0; };

    Eigen::ArrayXd estimates = sizes_at(evidence, probes);
    if (left_out.size() >= least_errors_for_a_trend)
      estimates *= follow_errors(evidence.left_out.points, left_out, probes);
    else
      estimates *= (left_out.size() + held_out.size() < least_errors_for_a_trend ? 3 : 2) *
                   std::max(largest(left_out), largest(held_out));

    const int degree = highest_degree(probes.cols(), std::min(double(probes.rows()) / 8, 72.));
    ScalarFit estimate{
        fit_polynomial(probes, estimates.max(evidence.floor).log().matrix(), degree).fit,
        Logarithm{0, 1}};

    // Leave-one-out errors are too large, for the gap that they leave, or too small, since the
    // contest favours lucky ones. Held-out errors are fair but few, so the two share the say.
    Eigen::ArrayXd shares = evidence.held_out.errors.cwiseAbs().cwiseMax(evidence.floor);
    for (Index i = 0; i < shares.size(); ++i)
      shares[i] /= estimate.value(evidence.held_out.points.row(i));
    if (shares.size() > 0 && left_out.size() >= least_errors_for_a_trend)
    {
      const double say = double(shares.size()) / double(shares.size() + 16);
      // A mean of roots, which one large error does not dominate. For normal errors it is 0.85 of
      // the mean.
      const double typical = std::pow(shares.sqrt().mean(), 2) / 0.85;
      KernelFit::Data scaled = estimate.fit.data();
      scaled.weights(0, 0) +=
          std::max(say * std::log(typical_estimate * typical), std::log(quantile(shares, 0.8)));
      estimate.fit = KernelFit(std::move(scaled));
    }
    return estimate;
  }
}

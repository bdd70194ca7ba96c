#include <cutrom/base/internal/spread.h>
#include <cutrom/fits/internal/contest.h>
#include <cutrom/fits/internal/scalar_fit.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    DenseVector logarithms(const Logarithm &logarithm, const DenseVector &values)
    {
      return (logarithm.sign * (values.array() - logarithm.origin)).log();
    }

    /**
     * The logarithm under which the values are most nearly a quadratic, by Box and Cox's
     * likelihood. None unless that is clearly better than no logarithm. The likelihood also grows
     * as the origin nears a plateau or a stray extreme, so the quadratic must really fit.
     */
    std::optional<Logarithm> find_logarithm(const DenseMatrix &points, const DenseVector &values)
    {
      const int degree = std::min(2, highest_degree(points.cols(), double(points.rows()) / 3));
      const double least = values.minCoeff();
      const double most = values.maxCoeff();
      const double range = most - least;
      if (degree == 0 || values.size() < 12 || !(range > 1e-6 * std::max(-least, most)))
        return std::nullopt;

      // The origin lies 1e-9 to 0.3 times the range beyond the values, on either side.
      std::vector<Logarithm> trials;
      for (int step = 8; step <= 144; ++step)
      {
        const double gap = range * std::pow(10., -step / 16.);
        trials.insert(trials.end(), {{least - gap, 1}, {most + gap, -1}});
      }
      DenseMatrix columns(values.size(), trials.size() + 1);
      for (std::size_t j = 0; j < trials.size(); ++j)
        columns.col(j) = logarithms(trials[j], values);
      columns.rightCols<1>() = values;

      const Eigen::ArrayXd misfits =
          fit_polynomial(points, columns, degree).leave_one_out_errors.colwise().blueNorm() /
          std::sqrt(double(values.size()));
      Eigen::ArrayXd scores = misfits.log();
      for (std::size_t j = 0; j < trials.size(); ++j)
      {
        DenseVector sorted = columns.col(j);
        std::sort(sorted.begin(), sorted.end());
        const double spread = (sorted.array() - sorted.mean()).abs().mean();
        const bool is_sound = misfits[j] < std::min(0.35, 0.4 * spread) &&
                              sorted[2] - sorted[0] < 0.2 * (sorted.maxCoeff() - sorted[0]) + 1;
        scores[j] += is_sound ? sorted.mean() : HUGE_VAL;
      }
      Index best = 0;
      if (scores.head(trials.size()).minCoeff(&best) > scores[trials.size()] - std::log(1.5))
        return std::nullopt;
      return trials[best];
    }
  }

  double ScalarFit::value(const DenseVector &point) const
  {
    const double fitted = fit.value(point)[0];
    return logarithm ? logarithm->origin + logarithm->sign * std::exp(fitted) : fitted;
  }

  DenseVector ScalarFit::gradient(const DenseVector &point) const
  {
    const double factor = logarithm ? logarithm->sign * std::exp(fit.value(point)[0]) : 1;
    return factor * fit.gradient(point).transpose();
  }

  std::string ScalarFit::description() const
  {
    const KernelFit::Data &data = fit.data();
    const int degree = data.exponents.rowwise().sum().maxCoeff();
    const std::string form =
        data.kernel == Kernel::none
            ? (degree == 0 ? "constant" : "polynomial of degree " + std::to_string(degree))
        : data.kernel < Kernel::gaussian ? name_of(data.kernel) + " spline"
                                         : "Gaussian process (" + name_of(data.kernel) + ")";
    return form + (logarithm ? " of the logarithm" : "");
  }

  ScalarFit ScalarFit::times(const double factor) const
  {
    if (logarithm)
      return {fit, Logarithm{factor * logarithm->origin, factor * logarithm->sign}};
    KernelFit::Data data = fit.data();
    data.weights *= factor;
    return {KernelFit(std::move(data))};
  }

  void transfer(Message &message, ScalarFit &fit)
  {
    message(fit.fit, fit.logarithm);
  }

  void transfer(Message &message, ScalarChoice &choice)
  {
    message(choice.fit, choice.leave_one_out_errors, choice.decades);
  }

  ScalarFit constant_fit(const Index dimension, const double value)
  {
    return {
        fit_polynomial(DenseMatrix::Zero(1, dimension), DenseMatrix::Constant(1, 1, value), 0).fit};
  }

  double ScalarChoice::mean_error(const DenseVector &errors, const DenseVector &values) const
  {
    return errors.cwiseAbs().dot(
               values.unaryExpr([&](const double value) { return importance(value); })) /
           double(errors.size());
  }

  ScalarChoice choose_scalar_fit(const DenseMatrix &points, const DenseVector &values)
  {
    ScalarChoice choice;
    const std::optional<Logarithm> logarithm = find_logarithm(points, values);
    const Eigen::ArrayXd sizes = (values.array() - (logarithm ? logarithm->origin : 0)).abs();
    if (logarithm && sizes.maxCoeff() >= 20 * sizes.minCoeff())
      choice.decades = {logarithm->origin, sizes.minCoeff()};
    const DenseVector importance =
        values.unaryExpr([&](const double value) { return choice.importance(value); });

    CheckedFit plain = choose_fit(points, values, importance);
    choice.fit = {std::move(plain.fit)};
    choice.leave_one_out_errors = plain.leave_one_out_errors;
    if (!logarithm)
      return choice;

    CheckedFit logarithmic =
        choose_fit(points, logarithms(*logarithm, values), importance.array() * sizes);
    const DenseVector errors =
        -logarithm->sign * sizes * (-logarithmic.leave_one_out_errors.array()).expm1();
    if (choice.mean_error(errors, values) < choice.mean_error(choice.leave_one_out_errors, values))
    {
      choice.fit = {std::move(logarithmic.fit), logarithm};
      choice.leave_one_out_errors = errors;
    }
    return choice;
  }
}

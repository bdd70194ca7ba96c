#include <cutrom/base/exceptions.h>
#include <cutrom/reduction/rate_fit.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace CutROM
{
  namespace
  {
    double mean(const std::vector<double> &values)
    {
      return std::accumulate(values.begin(), values.end(), 0.0) /
             static_cast<double>(values.size());
    }

    double spread(const std::vector<double> &values)
    {
      const auto [least, most] = std::minmax_element(values.begin(), values.end());
      return *most - *least;
    }

    /// Fits y = log(factor) - rate · x.
    DecayFit fit_line(const std::vector<double> &x, const std::vector<double> &y)
    {
      const double mean_x = mean(x);
      const double mean_y = mean(y);
      double xx = 0;
      double xy = 0;
      double yy = 0;
      for (std::size_t i = 0; i < x.size(); ++i)
      {
        xx += (x[i] - mean_x) * (x[i] - mean_x);
        xy += (x[i] - mean_x) * (y[i] - mean_y);
        yy += (y[i] - mean_y) * (y[i] - mean_y);
      }
      const double rate = -xy / xx;
      return {std::exp(mean_y + rate * mean_x), rate, std::min(1.0, xy * xy / (xx * yy))};
    }
  }

  std::optional<RateFit> fit_rates(const std::vector<double> &n, const std::vector<double> &values,
                                   const double first_n)
  {
    if (n.size() != values.size())
      throw InputError("A rate fit needs one value for each n.");

    std::vector<double> kept_n;
    std::vector<double> log_n;
    std::vector<double> log_values;
    for (std::size_t i = 0; i < n.size(); ++i)
    {
      if (!std::isfinite(n[i]) || !std::isfinite(values[i]))
        throw InputError("A rate fit needs finite numbers.");
      if (n[i] >= first_n && n[i] > 0 && values[i] > 0)
      {
        kept_n.push_back(n[i]);
        log_n.push_back(std::log(n[i]));
        log_values.push_back(std::log(values[i]));
      }
    }
    if (kept_n.size() < 3 || spread(log_n) == 0)
      return std::nullopt;

    constexpr double round_off = 1e-12;
    if (spread(log_values) < round_off)
    {
      const DecayFit constant{std::exp(mean(log_values)), 0, std::nullopt};
      return RateFit{constant, constant, DecayModel::constant};
    }

    RateFit fit{fit_line(log_n, log_values), fit_line(kept_n, log_values), DecayModel::algebraic};
    if (fit.exponential.r_squared > fit.algebraic.r_squared)
      fit.best = DecayModel::exponential;
    return fit;
  }
}

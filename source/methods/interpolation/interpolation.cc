#include <cutrom/methods/interpolation/internal/interpolation.h>
#include <cutrom/reduction/internal/dense.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    /// A sample's Galerkin solutions, with all modes and with fewer.
    struct SolvedSample
    {
      SolvedSample(const SystemSamples &samples, const Index row, const Index basis_size,
                   const Index n_functionals)
          : system(basis_size, n_functionals)
      {
        system.add_packed(samples.systems.row(row).data(), basis_size);
        best = solve_symmetric(system.matrix, system.vector).solution;
      }

      /// Padded with zeros.
      DenseVector padded(const DenseVector &coefficients) const
      {
        DenseVector result = DenseVector::Zero(best.size());
        result.head(coefficients.size()) = coefficients;
        return result;
      }

      DenseVector with_modes(const Index modes) const
      {
        return padded(
            solve_symmetric(system.matrix.topLeftCorner(modes, modes), system.vector.head(modes))
                .solution);
      }

      /// By Galerkin orthogonality, the squared energy error exceeds that of `best` by this.
      double excess(const DenseVector &coefficients) const
      {
        const DenseVector difference = coefficients - best;
        return std::max(difference.dot(system.matrix * difference), 0.);
      }

      /// Of a squared error to the squared L² norm of `best` over the box.
      double ratio(const double squared_error) const
      {
        return best.squaredNorm() > 0 ? squared_error / best.squaredNorm() : 0;
      }

      ReducedSystem system;
      DenseVector best;
    };

    /// The root of the inverse-distance mean of the local errors, at the latest point evaluated.
    double local_error(const InterpolationFit &fit)
    {
      const auto weights = (fit.interpolant.squared_distances().array() + 1e-2).square().inverse();
      return std::sqrt((weights * fit.local_errors.array()).sum() / weights.sum());
    }

    /// Split conformal prediction: an order statistic of the ratios at points kept out of the fit.
    std::optional<double> calibrate(InterpolationFit &fit, const Calibration &calibration,
                                    const std::vector<SolvedSample> &samples, const Index modes)
    {
      std::vector<double> ratios;
      for (std::size_t i = 0; i < samples.size(); ++i)
      {
        const DenseVector coefficients =
            samples[i].padded(fit.interpolant.value(calibration.samples.points.row(i)).head(modes));
        const Index n = coefficients.size();
        const double error =
            std::pow(calibration.galerkin_errors[i], 2) + samples[i].excess(coefficients);
        const double norm = coefficients.dot(
            Eigen::Map<const DenseMatrix>(calibration.norms.row(i).data(), n, n) * coefficients);
        ratios.push_back(error == 0 ? 0 : std::sqrt(error / std::max(norm, 0.)) / local_error(fit));
      }
      if (Index(ratios.size()) < n_calibration_points)
        return std::nullopt;
      std::nth_element(ratios.begin(), ratios.end() - 2, ratios.end());
      const double factor = *(ratios.end() - 2);
      return std::isfinite(factor) ? std::optional(factor) : std::nullopt;
    }
  }

  InterpolationFit fit_interpolation(const InterpolationModel &model, const Index basis_size,
                                     const Index n_functionals, const Index modes)
  {
    const Index n_centres = model.centres.points.rows();
    DenseMatrix values(n_centres, modes + 2 + n_functionals);
    for (Index i = 0; i < n_centres; ++i)
    {
      const SolvedSample sample(model.centres, i, basis_size, n_functionals);
      const DenseVector coefficients = sample.with_modes(modes);
      values.row(i).head(modes) = coefficients.head(modes);
      values.row(i).tail(2 + n_functionals) = sample.system.outputs(coefficients);
    }
    RbfInterpolant::Fit fitted = RbfInterpolant::fit(model.centres.points, values);

    // The basis' own error is known only at the calibration points, so its median stands for it.
    std::vector<SolvedSample> held_out;
    std::vector<double> basis_errors;
    for (Index i = 0; i < model.calibration.galerkin_errors.size(); ++i)
      basis_errors.push_back(
          held_out.emplace_back(model.calibration.samples, i, basis_size, n_functionals)
              .ratio(std::pow(model.calibration.galerkin_errors[i], 2)));
    std::sort(basis_errors.begin(), basis_errors.end());

    InterpolationFit fit{
        std::move(fitted.interpolant),
        DenseVector::Constant(n_centres,
                              basis_errors.empty() ? 0 : basis_errors[basis_errors.size() / 2]),
        {}};
    for (Index i = 0; i < n_centres; ++i)
    {
      const SolvedSample sample(model.centres, i, basis_size, n_functionals);
      const DenseVector left_out =
          values.row(i).head(modes) - fitted.leave_one_out_errors.row(i).head(modes);
      fit.local_errors[i] += sample.ratio(sample.excess(sample.padded(left_out)));
    }
    fit.estimate_factor = calibrate(fit, model.calibration, held_out, modes);
    return fit;
  }

  Interpolation::Interpolation(Assembler &local_terms,
                               const InterpolationModel &interpolation_model, const Index n_modes)
      : assembler(local_terms), model(interpolation_model),
        basis_size(n_modes), fits{{n_modes, *model.fit}}
  {
  }

  void Interpolation::prepare(const Index modes)
  {
    if (fits.count(modes) == 0)
      fits.emplace(modes,
                   fit_interpolation(model, basis_size, count_functionals(assembler), modes));
  }

  Answer Interpolation::evaluate(const ParameterPoint &point, const Index modes,
                                 const bool gradients)
  {
    CutGeometry &geometry = assembler.geometry();
    geometry.set_parameters(point);
    const ParameterSpace &space = geometry.parameter_space();
    const std::vector<double> scaled = space.to_unit(point);
    const DenseVector unit = Eigen::Map<const DenseVector>(scaled.data(), scaled.size());

    InterpolationFit &fit = fits.at(modes);
    const DenseVector &values = fit.interpolant.value(unit);
    Answer answer;
    answer.coefficients = values.head(modes);
    answer.outputs = outputs_in_domain(assembler, values.tail(values.size() - modes));
    if (fit.estimate_factor && space.contains(point))
      answer.error_estimate = *fit.estimate_factor * local_error(fit);

    if (gradients)
    {
      const DenseMatrix slopes = fit.interpolant.gradient(unit);
      answer.gradients.assign(space.size(), Outputs(answer.outputs.size()));
      for (Index d = 0; d < unit.size(); ++d)
      {
        const std::size_t position = space.free_positions()[d];
        const Parameter &parameter = space.parameters()[position];
        for (std::size_t k = 0; k < answer.outputs.size(); ++k)
          if (answer.outputs[k])
            answer.gradients[position][k] =
                slopes(modes + k, d) * 2 / (parameter.upper - parameter.lower);
      }
    }
    return answer;
  }
}

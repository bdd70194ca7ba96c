#include <cutrom/assembly/internal/further_outputs.h>
#include <cutrom/base/internal/spread.h>
#include <cutrom/fits/internal/fit_file.h>
#include <cutrom/outputs/internal/output_fit.h>
#include <cutrom/points/internal/scaled_points.h>

namespace CutROM::internal
{
  namespace
  {
    std::string group_of(const std::size_t output)
    {
      return "outputs/" + std::to_string(output) + "/";
    }

    std::string group_of(const std::size_t output, const std::size_t term)
    {
      return group_of(output) + "term_" + std::to_string(term) + "/";
    }

    /// By output; empty if none may vanish. Else it costs a classification.
    Mask find_empty_places(const std::vector<OutputFit> &fits, Assembler &assembler,
                           const ParameterPoint &point)
    {
      Mask is_empty;
      for (std::size_t k = assembler.outputs().n_projected(); k < fits.size(); ++k)
        if (fits[k].may_vanish)
        {
          if (is_empty.empty())
          {
            assembler.set_parameters(point);
            assembler.shape().classify_all();
            is_empty.resize(fits.size());
          }
          const FurtherOutput &output =
              assembler.outputs().further()[k - assembler.outputs().n_projected()];
          is_empty[k] = measure_place(assembler, output, assembler.geometry().active_cells()) == 0;
        }
      return is_empty;
    }
  }

  double OutputFit::value(const DenseVector &scaled, MovingMethod *const field) const
  {
    double sum = probe ? field->read(*probe, scaled) : 0;
    for (const ScalarFit &term : terms)
      sum += term.value(scaled);
    return sum;
  }

  DenseVector OutputFit::gradient(const DenseVector &scaled, MovingMethod *const field) const
  {
    DenseVector sum = DenseVector::Zero(scaled.size());
    for (const ScalarFit &term : terms)
      sum += term.gradient(scaled);

    // Shorter steps would bring up the round-off of flat kernels.
    constexpr double step = 2e-4;
    for (Index d = 0; probe && d < scaled.size(); ++d)
    {
      const DenseVector shift = step * DenseVector::Unit(scaled.size(), d);
      sum[d] +=
          (field->read(*probe, scaled + shift) - field->read(*probe, scaled - shift)) / (2 * step);
    }
    return sum;
  }

  std::string OutputFit::description() const
  {
    return probe               ? "the transported field"
           : terms.empty()     ? "none"
           : terms.size() == 1 ? terms.front().description()
                               : "Galerkin answers with a fit of their defect";
  }

  void transfer(Message &message, FieldProbe &probe)
  {
    message(probe.component, probe.nodes);
  }

  void transfer(Message &message, OutputFit &fit)
  {
    message(fit.terms, fit.probe, fit.estimate, fit.may_vanish);
  }

  void set_fitted_outputs(const std::vector<OutputFit> &fits, MovingMethod *const field,
                          Assembler &assembler, const ParameterPoint &point, const bool gradients,
                          Answer &answer)
  {
    const ParameterSpace &space = assembler.geometry().parameter_space();
    const DenseVector scaled = scaled_point(space, point);
    if (space.contains(point))
      answer.output_estimates.resize(fits.size());
    const Mask is_empty = find_empty_places(fits, assembler, point);
    for (std::size_t k = 0; k < fits.size(); ++k)
      if (!is_empty.empty() && is_empty[k])
      {
        answer.outputs[k] = value_over_nothing(
            assembler.outputs().further()[k - assembler.outputs().n_projected()]);
        if (!answer.output_estimates.empty())
          answer.output_estimates[k] = answer.outputs[k];
      }
      else if (answer.outputs[k])
      {
        if (!fits[k].is_known())
          throw ShapeNotCovered(
              "No snapshot has a value for " + assembler.outputs().names()[k] +
              ", which is needed at " + space.describe(point) +
              ". Raise Training/Samples, or add interpolation to Reduction/Methods.");
        answer.outputs[k] = fits[k].value(scaled, field);
        if (!answer.output_estimates.empty())
          answer.output_estimates[k] = fits[k].estimate.value(scaled);
      }
    if (!gradients)
      return;

    DenseMatrix slopes = DenseMatrix::Zero(fits.size(), scaled.size());
    for (std::size_t k = 0; k < fits.size(); ++k)
      if (answer.outputs[k] && (is_empty.empty() || !is_empty[k]))
        slopes.row(k) = fits[k].gradient(scaled, field);
    set_gradients(space, point, slopes, answer);
  }

  void write_output_fits(Hdf5Writer &file, const std::vector<OutputFit> &fits)
  {
    for (std::size_t k = 0; k < fits.size(); ++k)
    {
      file.write_indices(group_of(k) + "terms", {Index(fits[k].terms.size())});
      for (std::size_t term = 0; term < fits[k].terms.size(); ++term)
        write_fit(file, group_of(k, term), fits[k].terms[term]);
      if (const auto &probe = fits[k].probe)
      {
        file.write_indices(group_of(k) + "probe/component", {probe->component});
        file.write_matrix(group_of(k) + "probe/nodes", probe->nodes);
      }
      write_fit(file, group_of(k) + "estimate/", fits[k].estimate);
      if (fits[k].may_vanish)
        file.write_indices(group_of(k) + "may_vanish", {1});
    }
  }

  std::vector<OutputFit> read_output_fits(const Hdf5Reader &file, const Assembler &assembler,
                                          const Index free_parameters, const bool has_field)
  {
    std::vector<OutputFit> fits(assembler.outputs().names().size());
    for (std::size_t k = 0; k < fits.size(); ++k)
    {
      fits[k].terms.resize(file.read_index(group_of(k) + "terms", 3));
      for (std::size_t term = 0; term < fits[k].terms.size(); ++term)
        fits[k].terms[term] = read_scalar_fit(file, group_of(k, term), free_parameters);
      if (file.has(group_of(k) + "probe"))
      {
        if (!has_field)
          file.fail("'" + group_of(k) + "probe' has no transported field to read");
        fits[k].probe = {
            file.read_index(group_of(k) + "probe/component", assembler.layout().n_components()),
            file.read_matrix(group_of(k) + "probe/nodes", Hdf5Reader::any, 4)};
      }
      fits[k].estimate = read_scalar_fit(file, group_of(k) + "estimate/", free_parameters);
      fits[k].may_vanish = file.has(group_of(k) + "may_vanish");
    }
    return fits;
  }
}

#pragma once

#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/fits/internal/scalar_fit.h>
#include <cutrom/rom/internal/online_method.h>

namespace CutROM::internal
{

  /// One output over the scaled parameters: a sum of fits, or a value of the transported field.
  struct OutputFit
  {
    /// False if no training point had the output, and nothing else can give it.
    bool is_known() const { return probe || !terms.empty(); }

    /// @p field is needed only with a probe.
    double value(const DenseVector &scaled, MovingMethod *field) const;
    DenseVector gradient(const DenseVector &scaled, MovingMethod *field) const;

    /// Such as "quintic spline".
    std::string description() const;

    /// Of the output itself; or of the Galerkin answers, and then of their defect.
    std::vector<ScalarFit> terms;
    std::optional<FieldProbe> probe = {};

    /// Statistical, of the absolute error.
    ScalarFit estimate = {};

    /// Its boundary or material was empty in some snapshot, so an answer must look at the shape.
    bool may_vanish = false;
  };

  void transfer(Message &message, FieldProbe &probe);
  void transfer(Message &message, OutputFit &fit);

  /// Replaces those outputs that @p answer has, and adds their estimates and, if asked, gradients.
  void set_fitted_outputs(const std::vector<OutputFit> &fits, MovingMethod *field,
                          Assembler &assembler, const ParameterPoint &point, bool gradients,
                          Answer &answer);

  void write_output_fits(Hdf5Writer &file, const std::vector<OutputFit> &fits);
  std::vector<OutputFit> read_output_fits(const Hdf5Reader &file, const Assembler &assembler,
                                          Index free_parameters, bool has_field);
}

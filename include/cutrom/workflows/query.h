#pragma once

#include <cutrom/estimators/certifier.h>
#include <cutrom/estimators/measures.h>
#include <cutrom/rom/reduced_model.h>

namespace CutROM
{
  struct QueryOptions
  {
    Request request;

    bool certify = false;

    /// Implies `certify`.
    bool certify_outputs = false;

    double sharpness = Certifier::default_sharpness;

    /**
     * Answer with the cheapest method whose relative bound is at most this, or else by a full
     * solve. Implies `certify`. If the request names a method, only that one is tried first. The
     * outputs are then those of the accepted field, not of a fit.
     */
    std::optional<double> tolerance;

    /// Also solve the full problem, and measure the true errors.
    bool verify = false;

    /// Return the fields.
    bool fields = false;
  };

  struct QueryResult
  {
    /// Has no coefficients if its method is Method::full.
    Answer answer;

    std::optional<Certificate> certificate;

    /// With `verify`: the first n_error_measures are set.
    std::optional<Measures> errors;

    /// With `fields`; the second only with `verify` too.
    DenseVector field;
    DenseVector full_field;

    /// From the parameters to the outputs and any bounds.
    double seconds = 0;

    std::vector<std::string> warnings;
  };

  /// Answers points with a model, with bounds and checks. The model must outlive this object.
  class Query
  {
  public:
    /// Checks the options and does all set-up.
    Query(ReducedModel &model, const QueryOptions &options);
    ~Query();

    QueryResult answer(const ParameterPoint &point);

    /// At a @p time other than the request's. With `verify`, one solve serves all times of a point.
    QueryResult answer(const ParameterPoint &point, std::optional<double> time);

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}

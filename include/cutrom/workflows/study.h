#pragma once

#include <cutrom/estimators/measures.h>
#include <cutrom/reduction/rate_fit.h>
#include <cutrom/rom/reduced_model.h>
#include <cutrom/workflows/job.h>

namespace CutROM
{
  /// One method with one number of modes, on the testing set.
  struct StudyCase
  {
    Method method;
    Index modes;

    /// For each testing point.
    std::vector<Measures> samples;

    /// Over the samples that have the measure.
    Measures means;
  };

  /// How the mean of a measure falls with the number of modes.
  struct StudyRate
  {
    Method method;
    Measure measure;
    RateFit fit;
  };

  /// The first method with the most modes, at the testing point where it does worst.
  struct StudyExample
  {
    ParameterPoint point;
    Shape shape;
    DenseVector full_solution;
    DenseVector reduced_solution;
    std::optional<double> time = {};
  };

  /// One output of one method with its most modes, over the testing points that have it.
  struct StudyOutput
  {
    Method method;
    std::string name;

    /// Absolute, against the full-order solution.
    double mean_error = 0;
    double max_error = 0;

    /// The share of the points at which the statistical estimate is at least the error.
    std::optional<double> estimate_coverage;

    /// An estimate of the full-order solution's own absolute error, from a mesh twice as fine.
    std::optional<double> mesh_error;

    /// The mean magnitude of the full-order values.
    double mean_magnitude = 0;

    /// What the method's value comes from, such as "quintic spline"; empty if from its own field.
    std::string fit;
  };

  struct Study
  {
    std::vector<ParameterPoint> points;

    /// By method, in the model's order, and then by ascending modes.
    std::vector<StudyCase> cases;

    std::vector<StudyRate> rates;
    StudyExample example;

    /// Why some bounds took a full solve; empty if none did.
    std::string full_solve_reason;

    /// By method, and then in the order of the problem's outputs.
    std::vector<StudyOutput> outputs = {};

    /// Of a transient problem: the one time at which each point is examined. They spread over all
    /// steps.
    std::vector<double> times = {};
  };

  /// Compares each trained method with full solves on the testing set. Every rank gets the result.
  Study study(ReducedModel &model, const Settings &settings, const Job &job);
}

#include <cutrom/base/internal/spread.h>
#include <cutrom/estimators/internal/true_errors.h>
#include <cutrom/fits/internal/error_estimate.h>
#include <cutrom/fits/internal/point_sets.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  FieldEstimate estimate_field_errors(Training &training,
                                      const std::function<DenseVector(Index row)> &left_out)
  {
    struct Examination
    {
      bool is_covered;
      std::optional<double> error;
    };

    const ParameterSpace &space = training.problem.parameter_space();
    const std::vector<ParameterPoint> points = training.fitted_snapshots().points;
    const DenseMatrix scaled = scaled_points(space, points);
    const std::vector<Index> examined = spread_rows(scaled, 48);
    FullOrderModel &full = training.problem.internals();
    const auto results = spread(
        RankGroups(training.job.groups.world, 1), examined.size(),
        [&](const std::size_t i) -> Examination
        {
          const ParameterPoint &point = points[examined[i]];
          full.move_to(point);
          try
          {
            const DenseVector field = left_out(examined[i]);
            const std::optional<double> error =
                full.norm(training.snapshots.load(point) - field, full.energy_form());
            return {true,
                    error ? std::optional(relative_error(*error, full.error_scale(field, *error)))
                          : std::nullopt};
          }
          catch (const ShapeNotCovered &)
          {
            return {false, std::nullopt};
          }
        });

    std::vector<Index> rows;
    std::vector<double> errors;
    for (std::size_t i = 0; i < results.size(); ++i)
      if (!results[i].is_covered)
        return {std::nullopt, points[examined[i]]};
      else if (std::isfinite(results[i].error.value_or(HUGE_VAL)))
      {
        rows.push_back(examined[i]);
        errors.push_back(*results[i].error);
      }
    if (Index(rows.size()) < least_errors_for_a_trend)
      return {};
    return {estimate_errors(
                {{scaled(rows, Eigen::all), to_dense(errors)}, {scaled.topRows(0), {}}, 1e-16},
                scaled_points(space, training.probe_points())),
            std::nullopt};
  }
}

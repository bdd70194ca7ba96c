#include <cutrom/base/internal/spread.h>
#include <cutrom/fits/internal/contest.h>
#include <cutrom/fits/internal/fit_file.h>
#include <cutrom/fits/internal/point_sets.h>
#include <cutrom/methods/interpolation/internal/projection.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/workflows/internal/training_stages.h>

namespace CutROM::internal
{
  namespace
  {
    const std::string coefficients_group = "interpolation/coefficients/";
    const std::string estimate_group = "interpolation/estimate/";

    struct ProjectionModel : TrainedMethod
    {
      void write(Hdf5Writer &file) const override
      {
        write_fit(file, coefficients_group, coefficients);
        if (estimate)
          write_fit(file, estimate_group, *estimate);
      }

      std::unique_ptr<OnlineMethod> start(Assembler &assembler,
                                          const ModelData &data) const override;

      KernelFit coefficients;

      /// Of the relative energy error with all modes.
      std::optional<ScalarFit> estimate;
    };

    class Projection : public OnlineMethod
    {
    public:
      Projection(Assembler &local_terms, const ProjectionModel &trained)
          : assembler(local_terms), model(trained)
      {
      }

      /// The basis is orthonormal, so fewer modes are the first ones. The outputs are left to their
      /// fits.
      Answer evaluate(const ParameterPoint &point, const Index modes, bool) override
      {
        assembler.geometry().set_parameters(point);
        const ParameterSpace &space = assembler.geometry().parameter_space();
        const DenseVector scaled = scaled_point(space, point);
        const DenseVector &values = model.coefficients.value(scaled);

        Answer answer;
        answer.coefficients = values.head(modes);
        answer.outputs = outputs_in_domain(assembler, DenseVector());
        if (model.estimate && modes == values.size() && space.contains(point))
          answer.error_estimate = model.estimate->value(scaled);
        return answer;
      }

    private:
      Assembler &assembler;
      const ProjectionModel &model;
    };

    std::unique_ptr<OnlineMethod> ProjectionModel::start(Assembler &assembler,
                                                         const ModelData &) const
    {
      return std::make_unique<Projection>(assembler, *this);
    }
  }

  std::unique_ptr<TrainedMethod> train_projection(Training &training)
  {
    const ModelData &data = training.data;
    const Communicator &world = training.job.groups.world;
    const DenseMatrix all_points =
        scaled_points(training.problem.parameter_space(), data.record.snapshot_points);
    const std::vector<Index> rows = spread_rows(all_points, most_fitted_points);
    const DenseMatrix values = training.coefficients(rows, Eigen::seqN(0, data.basis.cols()));

    auto model = std::make_unique<ProjectionModel>();
    DenseMatrix errors;
    world.on_root(
        [&]
        {
          CheckedFit chosen =
              choose_fit(all_points(rows, Eigen::all), values, DenseVector::Ones(rows.size()));
          model->coefficients = std::move(chosen.fit);
          errors = std::move(chosen.leave_one_out_errors);
        });
    broadcast_value(world, model->coefficients);
    broadcast_value(world, errors);

    model->estimate =
        estimate_field_errors(training,
                              [&](const Index row) -> DenseVector {
                                return data.basis * (values.row(row) - errors.row(row)).transpose();
                              })
            .fit;
    return model;
  }

  std::unique_ptr<TrainedMethod> read_projection(const Hdf5Reader &file, const ModelSizes &sizes)
  {
    auto model = std::make_unique<ProjectionModel>();
    model->coefficients =
        read_kernel_fit(file, coefficients_group, sizes.free_parameters, sizes.modes);
    if (file.has("interpolation/estimate"))
      model->estimate = read_scalar_fit(file, estimate_group, sizes.free_parameters);
    return model;
  }
}

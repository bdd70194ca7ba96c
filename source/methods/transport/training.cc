#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/spread.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/estimators/internal/true_errors.h>
#include <cutrom/fits/internal/error_estimate.h>
#include <cutrom/fits/internal/point_sets.h>
#include <cutrom/methods/transport/internal/map_check.h>
#include <cutrom/methods/transport/internal/map_training.h>
#include <cutrom/methods/transport/internal/transport.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/snapshots/internal/row_blocks.h>
#include <cutrom/workflows/internal/training_stages.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    /// The nodes in a classified shape and one layer more. The solve hardly fixes those farther
    /// out.
    Mask trusted_nodes(const CutGeometry &shape)
    {
      const BackgroundMesh &mesh = shape.mesh();
      const Mask is_active = nodes_of(mesh, shape.active_cells());
      Mask trusted(mesh.n_nodes());
      for (Index node = 0; node < mesh.n_nodes(); ++node)
        trusted[node] = shape.nodal_values()[node] <= 0;
      trusted = dilated(mesh.nodes_per_direction(), trusted, 1);
      std::transform(trusted.begin(), trusted.end(), is_active.begin(), trusted.begin(),
                     std::bit_and<>());
      return std::count(trusted.begin(), trusted.end(), 1) > 0 ? trusted : is_active;
    }

    std::vector<Index> members_of(const Mask &mask)
    {
      std::vector<Index> members;
      for (std::size_t i = 0; i < mask.size(); ++i)
        if (mask[i])
          members.push_back(i);
      return members;
    }

    class TransportTrainer
    {
    public:
      explicit TransportTrainer(Training &owner)
          : training(owner), world(training.job.groups.world),
            space(training.problem.parameter_space()), mesh(training.problem.mesh()),
            n_components(training.problem.component_names().size()),
            snapshots(training.fitted_snapshots()), scaled(scaled_points(space, snapshots.points)),
            examined(spread_rows(scaled, 48)), shape(training.problem.settings()),
            interpolation(mesh)
      {
      }

      std::unique_ptr<TransportModel> train()
      {
        std::vector<ParameterPoint> check_points;
        check_points.reserve(examined.size());
        for (const Index row : spread_rows(scaled, 24))
          check_points.push_back(snapshots.points[row]);
        TrainedMap trained = train_map(training.problem.settings(), check_points, world);
        model = std::make_unique<TransportModel>(std::move(trained.map));

        move_shape_to(trained.reference);
        const std::vector<Position> anchors = interior_points(shape, 200 * (mesh.dimension() - 1));
        model->anchors = RowMajorMatrix::Map(anchors.front().data(), anchors.size(), 3);
        const Mask sampled = trusted_nodes(shape);
        const ReducedField field = reduce(members_of(sampled));
        keep_modes(field, sampled, trained.misfit);

        estimate_energy_errors(field.left_out_states);
        offer_probes(field.left_out_states);
        record(field, trained.misfit);
        return std::move(model);
      }

    private:
      void move_shape_to(const ParameterPoint &point)
      {
        shape.set_parameters(point);
        shape.classify_all();
      }

      /// Snapshot number @p row at the images of some @p nodes of the reference shape.
      DenseVector pull_back(const Index row, const std::vector<Index> &nodes,
                            Deformation &deformation)
      {
        deformation.set_weights(model->map.weights.value(scaled.row(row)));
        stencils.clear();
        Mask wanted(mesh.n_nodes());
        for (const Index node : nodes)
          interpolation.for_each_node(
              stencils.emplace_back(interpolation.stencil(
                  deformation.map(mesh.node_position(mesh.node_indices(node))).image_position())),
              [&](const Index needed, double) { wanted[needed] = 1; });

        move_shape_to(snapshots.points[row]);
        DenseVector snapshot = training.snapshots.load(snapshots.points[row]);
        Continuation(mesh, trusted_nodes(shape), wanted).apply(snapshot);

        DenseVector values(nodes.size() * n_components);
        for (std::size_t i = 0; i < nodes.size(); ++i)
          for (Index c = 0; c < n_components; ++c)
            values[i * n_components + c] =
                interpolation.value(stencils[i], &snapshot[c], n_components);
        return values;
      }

      ReducedField reduce(const std::vector<Index> &nodes)
      {
        Deformation deformation(model->map.space, model->map.modes);
        const Index n_rows = nodes.size() * n_components;
        std::optional<Progress> progress(std::in_place, training.job.log, "Transport",
                                         scaled.rows());
        DenseMatrix columns = make_row_blocks(world, n_rows, scaled.rows(),
                                              [&](const Index i)
                                              {
                                                progress->set_done(i);
                                                return pull_back(i, nodes, deformation);
                                              });
        progress.reset();
        return reduce_field(std::move(columns), n_rows, n_components, scaled, training.options.pod,
                            world);
      }

      /// Continues the modes far enough for the outer nodes of cut cells, and their stencils.
      void keep_modes(const ReducedField &field, const Mask &sampled, const double misfit)
      {
        const Mask support = dilated(mesh.nodes_per_direction(), sampled,
                                     2 + mesh.degree() * (2 + std::lround(2 * misfit)));
        const Continuation continuation(mesh, sampled, support);
        const std::vector<Index> sampled_nodes = members_of(sampled);
        model->nodes = members_of(support);
        model->modes.resize(model->nodes.size() * n_components, field.modes.cols());

        DenseVector mode = DenseVector::Zero(mesh.n_nodes() * n_components);
        const auto at = [&](auto &vector, const Index node)
        { return vector.segment(node * n_components, n_components); };
        for (Index j = 0; j < field.modes.cols(); ++j)
        {
          const DenseVector column =
              gather_column(world, sampled_nodes.size() * n_components, field.modes, j);
          for (std::size_t i = 0; i < sampled_nodes.size(); ++i)
            at(mode, sampled_nodes[i]) = at(column, i);
          continuation.apply(mode);
          auto kept = model->modes.col(j);
          for (std::size_t i = 0; i < model->nodes.size(); ++i)
            at(kept, i) = at(mode, model->nodes[i]);
        }
        model->field = field.fit;
        model->eigenvalues = field.eigenvalues;
      }

      /// From the true errors of fields that were fitted without their snapshots.
      void estimate_energy_errors(const DenseMatrix &left_out_states)
      {
        struct Examination
        {
          bool is_covered;
          std::optional<double> error;
        };
        TransportedField transported(*model, mesh);
        FullOrderModel &full = training.problem.internals();
        const auto results = spread(
            RankGroups(world, 1), examined.size(),
            [&](const std::size_t i) -> Examination
            {
              const Index row = examined[i];
              full.move_to(snapshots.points[row]);
              transported.move_to(scaled.row(row));
              try
              {
                const DenseVector field =
                    transported.lift(left_out_states.row(row), full.assembler().geometry());
                const std::optional<double> error =
                    full.norm(training.snapshots.load(snapshots.points[row]) - field, Form::system);
                return {true, error ? std::optional(
                                          relative_error(*error, full.error_scale(field, *error)))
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
            throw NoMap("its map from the central shape does not cover the shape at " +
                        space.describe(snapshots.points[examined[i]]) +
                        ", which has changed topology or too much");
          else if (std::isfinite(results[i].error.value_or(HUGE_VAL)))
          {
            rows.push_back(examined[i]);
            errors.push_back(*results[i].error);
          }
        if (Index(rows.size()) >= least_errors_for_a_trend)
          model->estimate = estimate_errors(
              {{scaled(rows, Eigen::all), to_dense(errors)}, {scaled.topRows(0), {}}, 1e-16},
              scaled_points(space, training.probe_points()));
      }

      /// The value of each component at each of `Outputs/Points`.
      void offer_probes(const DenseMatrix &left_out_states)
      {
        Assembler &assembler = training.problem.internals().assembler();
        const std::size_t first_output =
            assembler.output_names().size() - assembler.n_points() * assembler.outputs_per_point();
        TransportedField transported(*model, mesh);
        for (Index point = 0; point < assembler.n_points(); ++point)
        {
          const PointFunctionals local = assembler.point_functionals(point);
          DenseMatrix nodes(0, 4);
          for (std::size_t i = 0; i < mesh.cell_node_offsets().size(); ++i)
            if (const double weight = local.weights(0, i * n_components); std::abs(weight) > 1e-12)
            {
              const Position at = mesh.node_position(
                  mesh.node_indices(local.first_dof / n_components + mesh.cell_node_offsets()[i]));
              nodes.conservativeResize(nodes.rows() + 1, Eigen::NoChange);
              nodes.bottomRows<1>() << at[0], at[1], at[2], weight;
            }
          nodes.col(3) /= nodes.col(3).sum();

          for (Index c = 0; c < n_components; ++c)
          {
            const std::size_t output = first_output + point * assembler.outputs_per_point() + c;
            ProbeOffer &offer = training.offers.probes[output] = {
                {c, nodes}, std::vector<double>(scaled.rows(), HUGE_VAL)};
            for (const Index row : snapshots.column(space, output).rows)
            {
              transported.move_to(scaled.row(row));
              offer.left_out_values[row] =
                  transported.read(left_out_states.row(row), offer.probe).value_or(HUGE_VAL);
            }
          }
        }
      }

      void record(const ReducedField &field, const double misfit) const
      {
        training.job.log.info("Transport: " + counted(model->modes.cols(), "mode") +
                              ", and a map on " + std::to_string(model->map.space.spans()) +
                              " spans that misses the interface by up to " + short_text(misfit, 2) +
                              " cells.");
        // A fixed basis has the first claim on these, and overwrites them if it comes later.
        if (training.data.trained.count(Method::galerkin) == 0)
        {
          TrainingRecord &summary = training.data.record;
          summary.pod_eigenvalues = DenseVector::Zero(summary.snapshot_points.size());
          summary.pod_eigenvalues.head(field.eigenvalues.size()) = field.eigenvalues;
          summary.pod_modes = field.modes_by_tolerance;
        }
      }

      Training &training;
      const Communicator &world;
      const ParameterSpace &space;
      const BackgroundMesh &mesh;
      Index n_components;
      OutputTable snapshots;
      DenseMatrix scaled;

      /// The snapshots whose energy errors are measured.
      std::vector<Index> examined;

      CutGeometry shape;
      NodeInterpolation interpolation;
      std::vector<Stencil> stencils;
      std::unique_ptr<TransportModel> model;
    };

    std::unique_ptr<TrainedMethod> train(Training &training)
    {
      try
      {
        return TransportTrainer(training).train();
      }
      catch (const NoMap &obstacle)
      {
        training.job.log.warn(
            std::string("Training goes on without the method transport, because ") +
            obstacle.what() + ".");
        return nullptr;
      }
    }
  }

  MethodKind transport_kind()
  {
    return {Method::transport,         "transport", false,         true,
            &TrainingTimes::transport, train,       read_transport};
  }
}

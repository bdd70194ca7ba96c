#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/stopwatch.h>
#include <cutrom/points/internal/point_file.h>
#include <cutrom/snapshots/internal/warning_tally.h>
#include <cutrom/workflows/internal/diagnostics.h>
#include <cutrom/workflows/internal/query_points.h>
#include <cutrom/workflows/internal/solve.h>

#include <utility>

namespace CutROM::internal
{
  void transfer(Message &message, SolveRow &row)
  {
    FullSolution &solution = row.solution;
    message(row.point, solution.outputs, solution.active_dofs, solution.cut_cells,
            solution.ghost_faces, solution.solver, solution.iterations, solution.is_indefinite,
            solution.warnings, row.norms, row.seconds);
  }

  void transfer(Message &message, QueryRow &row)
  {
    Answer &answer = row.result.answer;
    message(row.point, answer.method, answer.coefficients, answer.outputs, answer.gradients,
            answer.error_estimate, answer.is_indefinite, answer.modes, answer.output_estimates,
            row.result.certificate, row.result.errors, row.result.seconds, row.result.warnings);
  }

  namespace
  {
    using PointCheck = std::function<void(const ParameterPoint &)>;

    /// Reads a source's points on the root, and checks each.
    class PointReader
    {
    public:
      PointReader(const PointSource &source, const ParameterSpace &space, PointCheck point_check)
          : check(std::move(point_check))
      {
        if (source.file.empty())
          single_point = source.single_point;
        else
          file.emplace(source.file, space);
      }

      std::optional<ParameterPoint> next()
      {
        std::optional<ParameterPoint> point =
            file ? file->next() : std::exchange(single_point, std::nullopt);
        try
        {
          if (point)
            check(*point);
        }
        catch (const InputError &error)
        {
          throw InputError((file ? file->location() + ": " : "") + error.what());
        }
        return point;
      }

    private:
      PointCheck check;
      std::optional<PointFile> file;
      std::optional<ParameterPoint> single_point;
    };

    /// A row, or why there is none. The root then keeps the rows before a failure, and says its
    /// cause.
    template <typename Row>
    struct Attempt
    {
      Row row;
      std::optional<std::string> error{};
      bool is_bad_input = false;
    };

    template <typename Row>
    void transfer(Message &message, Attempt<Row> &attempt)
    {
      message(attempt.row, attempt.error, attempt.is_bad_input);
    }

    template <typename Compute>
    auto attempt(const Compute &compute) -> Attempt<decltype(compute())>
    {
      try
      {
        return {compute()};
      }
      catch (const InputError &error)
      {
        return {{}, error.what(), true};
      }
      catch (const ComputationError &error)
      {
        return {{}, error.what(), false};
      }
    }

    const std::vector<std::string> &warnings_in(const SolveRow &row)
    {
      return row.solution.warnings;
    }
    const std::vector<std::string> &warnings_in(const QueryRow &row)
    {
      return row.result.warnings;
    }

    /// Streams the points through the groups in batches, each of about a tenth of a second.
    template <typename Row, typename Compute>
    void process_points(const PointSource &source, const ParameterSpace &space, const Job &job,
                        const std::string &task, const PointCheck &check, const Compute &compute,
                        const std::function<void(const Row &)> &take_row)
    {
      const Communicator &world = job.groups.world;
      std::optional<PointReader> reader;
      std::optional<Progress> progress;
      world.on_root(
          [&]
          {
            // A first pass refuses a bad row before any computing. A pipe can be read only once.
            std::error_code ignored;
            std::size_t count = 0;
            if (std::filesystem::is_regular_file(source.file, ignored))
              for (PointReader first_pass(source, space, check); first_pass.next();)
                ++count;
            reader.emplace(source, space, check);
            if (count > 1)
              progress.emplace(job.log, task, count);
          });

      WarningTally tally(space);
      std::size_t batch_size = job.groups.count;
      for (std::size_t done = 0;;)
      {
        const Stopwatch watch;
        std::vector<ParameterPoint> batch;
        world.on_root(
            [&]
            {
              for (std::optional<ParameterPoint> point;
                   batch.size() < batch_size && (point = reader->next());)
                batch.push_back(std::move(*point));
            });
        broadcast_value(world, batch);
        if (batch.empty())
          break;

        const auto attempts = spread(
            job.groups, batch.size(),
            [&](const std::size_t i)
            { return attempt([&] { return compute(done + i, batch[i]); }); },
            Receivers::root);
        done += batch.size();
        world.on_root(
            [&]
            {
              for (const auto &[row, error, is_bad_input] : attempts)
              {
                if (error && is_bad_input)
                  throw InputError(*error);
                if (error)
                  throw ComputationError(*error);
                tally.add(row.point, warnings_in(row));
                take_row(row);
              }
            });
        if (progress)
          progress->set_done(done);
        // One rank gains nothing from batches, and without them a failure loses no finished row.
        if (world.size() > 1 && watch.seconds() < 0.1 && batch_size < (1U << 15))
          batch_size *= 2;
      }
      progress.reset();
      tally.report(job.log);
    }
  }

  void solve_points(ParametricProblem &problem, const PointSource &source, const Job &job,
                    const std::function<void(const SolveRow &)> &take_row,
                    const FieldSink &take_fields)
  {
    warn_of_penalties(problem.settings(), job.log);
    const auto check = [&](const ParameterPoint &point)
    {
      problem.parameter_space().check_point(point);
      problem.parameter_space().check_constraint(point);
    };
    const auto compute = [&](const std::size_t index, const ParameterPoint &point)
    {
      const Stopwatch watch;
      SolveRow row{point, problem.solve(point), {}};
      row.seconds = watch.seconds();
      row.norms = problem.norms(point, row.solution.values);
      if (take_fields)
        job.groups.group.on_root(
            [&] {
              take_fields(index, problem.shape(point), {{"solution", row.solution.values}});
            });
      row.solution.values.resize(0);
      return row;
    };
    process_points(source, problem.parameter_space(), job, "Solves", check, compute, take_row);
  }

  void query_points(ReducedModel &model, QueryOptions options, const PointSource &source,
                    const Job &job, const std::function<void(const QueryRow &)> &take_row,
                    const FieldSink &take_fields)
  {
    options.fields = static_cast<bool>(take_fields);
    Query query(model, options);
    const auto check = [&](const ParameterPoint &point)
    { model.check_point(point, options.request); };
    const auto compute = [&](const std::size_t index, const ParameterPoint &point)
    {
      QueryRow row{point, query.answer(point)};
      QueryResult &result = row.result;
      if (take_fields)
      {
        std::vector<NamedField> fields{{"solution", result.field}};
        if (options.verify)
          fields.insert(fields.end(), {{"full_solution", result.full_field},
                                       {"error", result.full_field - result.field}});
        // On all ranks of the group, so that their problems stay at the same point.
        const Shape shape = model.problem().shape(point);
        job.groups.group.on_root([&] { take_fields(index, shape, fields); });
      }
      result.field.resize(0);
      result.full_field.resize(0);
      return row;
    };
    process_points(source, model.problem().parameter_space(), job, "Queries", check, compute,
                   take_row);
  }
}

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/spread.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/snapshots/internal/checksum.h>
#include <cutrom/snapshots/internal/warning_tally.h>
#include <cutrom/snapshots/snapshot_manager.h>

#include <set>
#include <sstream>

namespace CutROM
{
  namespace
  {
    const internal::FileFormat snapshot_format{"cutrom snapshot", 1};

    struct Lookup
    {
      bool is_usable = false;
      std::vector<std::string> warnings;
      Outputs outputs = {};
    };

    void transfer(internal::Message &message, Lookup &lookup)
    {
      message(lookup.is_usable, lookup.warnings, lookup.outputs);
    }

    /// Equal keys do not prove an equal problem, since an equation or a shape may be C++ code.
    bool solves_problem(internal::FullOrderModel &model, const ParameterPoint &point,
                        const DenseVector &snapshot)
    {
      model.move_to(point);
      return model.is_solution(snapshot);
    }

    Lookup look_up(const std::filesystem::path &file, const std::string &definition,
                   ParametricProblem &problem, const ParameterPoint &point)
    {
      std::error_code ignored;
      if (!std::filesystem::exists(file, ignored))
        return {};

      Lookup lookup;
      DenseVector snapshot;
      try
      {
        const internal::Hdf5Reader reader(file, snapshot_format);
        if (reader.read_text("problem") != definition ||
            reader.read_vector("parameters", point.size()) != internal::to_dense(point))
          reader.fail("it belongs to another problem or point");
        snapshot = reader.read_vector("values", problem.n_dofs());
        std::istringstream lines(reader.read_text("warnings"));
        for (std::string line; std::getline(lines, line);)
          lookup.warnings.push_back(line);
      }
      catch (const InputError &error)
      {
        return {false,
                {std::string("A stored snapshot could not be read, and was computed again: ") +
                 error.what()}};
      }
      if (!solves_problem(problem.internals(), point, snapshot))
        return {
            false,
            {"A stored snapshot does not solve the present equations, and was computed again."}};
      lookup.is_usable = true;
      lookup.outputs = problem.internals().outputs_of(snapshot);
      return lookup;
    }
  }

  SnapshotManager::SnapshotManager(ParametricProblem &full_problem, RankGroups rank_groups,
                                   const std::filesystem::path &store)
      : problem(full_problem), groups(std::move(rank_groups)),
        definition(problem.internals().definition()),
        directory(store / internal::checksum(definition))
  {
    groups.world.on_root([&] { internal::make_directory(directory); });
  }

  std::filesystem::path SnapshotManager::file_of(const ParameterPoint &point) const
  {
    return directory / (internal::checksum(problem.parameter_space().describe(point)) + ".h5");
  }

  std::size_t SnapshotManager::compute(const std::vector<ParameterPoint> &points, Log &log)
  {
    const std::vector<Lookup> lookups =
        internal::spread(RankGroups(groups.world, 1), points.size(),
                         [&](const std::size_t i)
                         { return look_up(file_of(points[i]), definition, problem, points[i]); });

    internal::WarningTally tally(problem.parameter_space());
    std::vector<ParameterPoint> missing;
    std::set<ParameterPoint> seen;
    std::size_t n_reused = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      tally.add(points[i], lookups[i].warnings);
      n_reused += lookups[i].is_usable;
      known_outputs[points[i]] = lookups[i].outputs;
      if (!lookups[i].is_usable && seen.insert(points[i]).second)
        missing.push_back(points[i]);
    }

    std::optional<internal::Progress> progress;
    if (missing.size() > 1)
      progress.emplace(log, "Snapshots", missing.size());
    const auto computed =
        internal::spread(groups, missing.size(),
                         [&](const std::size_t i)
                         {
                           const FullSolution &solution = problem.internals().solve(missing[i]);
                           if (groups.group.is_root())
                           {
                             internal::Hdf5Writer writer(snapshot_format);
                             writer.write_text("problem", definition);
                             writer.write_vector("parameters", internal::to_dense(missing[i]));
                             writer.write_vector("values", solution.values);
                             writer.write_text("warnings", internal::join(solution.warnings, "\n"));
                             // Waiting for the disk is needless: a file that a power cut damages
                             // fails its checksum.
                             writer.save(file_of(missing[i]), internal::Durability::process_death);
                           }
                           if (progress)
                             progress->set_done(std::min(i + groups.count, missing.size()));
                           return Lookup{true, solution.warnings, solution.outputs};
                         });
    progress.reset();

    for (std::size_t i = 0; i < missing.size(); ++i)
    {
      tally.add(missing[i], computed[i].warnings);
      known_outputs[missing[i]] = computed[i].outputs;
    }
    tally.report(log);
    return n_reused;
  }

  DenseVector SnapshotManager::load(const ParameterPoint &point) const
  {
    return internal::Hdf5Reader(file_of(point), snapshot_format)
        .read_vector("values", problem.n_dofs());
  }
}

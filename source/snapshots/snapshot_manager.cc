#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/spread.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/snapshots/internal/checksum.h>
#include <cutrom/snapshots/internal/warning_tally.h>
#include <cutrom/snapshots/internal/witness.h>
#include <cutrom/snapshots/snapshot_manager.h>
#include <cutrom/workflows/internal/attempt.h>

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

      /// If there is one, the snapshot is usable only if the problem still gives it.
      std::optional<ParameterPoint> witness_point = {};
      DenseVector witness = {};
    };

    const std::string stale_warning =
        "A stored snapshot does not solve the present equations, and was computed again.";

    void transfer(internal::Message &message, Lookup &lookup)
    {
      message(lookup.is_usable, lookup.warnings, lookup.outputs, lookup.witness_point,
              lookup.witness);
    }

    std::string own_names(const internal::FullOrderModel &model)
    {
      return internal::join(model.assembler().material(0).info().own_outputs, "\n");
    }

    Lookup look_up(const std::filesystem::path &file, const std::string &definition,
                   ParametricProblem &problem, const ParameterPoint &point)
    {
      std::error_code ignored;
      if (!std::filesystem::exists(file, ignored))
        return {};

      internal::FullOrderModel &model = problem.internals();
      Lookup lookup;
      DenseVector snapshot;
      std::vector<double> own_outputs;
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
        if (!model.has_plain_system() && reader.has("witness"))
        {
          lookup.witness_point =
              internal::to_std(reader.read_vector("witness/parameters", point.size()));
          lookup.witness = reader.read_vector("witness/values", internal::Hdf5Reader::any);
          if (reader.read_text("own_output_names") != own_names(model))
            return {false, {stale_warning}};
          own_outputs = internal::to_std(reader.read_vector(
              "own_outputs", model.assembler().material(0).info().own_outputs.size()));
        }
      }
      catch (const InputError &error)
      {
        return {false,
                {std::string("A stored snapshot could not be read, and was computed again: ") +
                 error.what()}};
      }
      // Equal keys do not prove an equal problem, since an equation or a shape may be C++ code.
      model.move_to(point);
      if (model.has_plain_system() ? !model.is_solution(snapshot) : !lookup.witness_point)
        return {false, {stale_warning}};
      lookup.is_usable = true;
      lookup.outputs = model.outputs_of(snapshot);
      model.outputs().set_own(own_outputs, lookup.outputs);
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

  void SnapshotManager::take_witnesses(const std::vector<ParameterPoint> &points)
  {
    std::vector<ParameterPoint> missing;
    for (const ParameterPoint &point : std::set(points.begin(), points.end()))
      if (witnesses.count(point) == 0)
        missing.push_back(point);

    // A point that no longer has a solution has no witness, and so agrees with none.
    const auto taken = internal::spread(
        groups, missing.size(),
        [&](const std::size_t i)
        {
          return internal::attempt_at_point(
                     [&] { return internal::take_witness(problem.internals(), missing[i]); })
              .value;
        });
    for (std::size_t i = 0; i < missing.size(); ++i)
      witnesses[missing[i]] = taken[i];
  }

  std::size_t SnapshotManager::compute(const std::vector<ParameterPoint> &points, Log &log)
  {
    std::vector<Lookup> lookups =
        internal::spread(RankGroups(groups.world, 1), points.size(),
                         [&](const std::size_t i)
                         { return look_up(file_of(points[i]), definition, problem, points[i]); });

    std::vector<ParameterPoint> witness_points;
    for (const Lookup &lookup : lookups)
      if (lookup.witness_point)
        witness_points.push_back(*lookup.witness_point);
    take_witnesses(witness_points);
    for (Lookup &lookup : lookups)
      if (lookup.witness_point && !internal::witnesses_agree(witnesses.at(*lookup.witness_point),
                                                             lookup.witness, problem.settings()))
        lookup = {false, {stale_warning}};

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

    // The first group goes on to this very point, and still has its solution then.
    const auto usable_witness = [&]
    {
      return std::find_if(witnesses.begin(), witnesses.end(),
                          [](const auto &entry) { return entry.second.size() > 0; });
    };
    if (!missing.empty() && !problem.internals().has_plain_system() &&
        usable_witness() == witnesses.end())
      witnesses[missing.front()] =
          internal::spread(groups, 1,
                           [&](std::size_t)
                           { return internal::take_witness(problem.internals(), missing.front()); })
              .front();
    const auto witness = usable_witness();

    std::optional<internal::Progress> progress;
    if (missing.size() > 1)
      progress.emplace(log, "Snapshots", missing.size());
    const auto computed = internal::spread(
        groups, missing.size(),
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
            if (witness != witnesses.end())
            {
              writer.write_vector("witness/parameters", internal::to_dense(witness->first));
              writer.write_vector("witness/values", witness->second);
              writer.write_text("own_output_names", own_names(problem.internals()));
              writer.write_vector(
                  "own_outputs",
                  internal::to_dense(problem.internals().outputs().own(solution.outputs)));
            }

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

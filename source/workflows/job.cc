#include <cutrom/estimators/internal/paper_estimators.h>
#include <cutrom/points/internal/sampling.h>
#include <cutrom/workflows/internal/training_options.h>
#include <cutrom/workflows/job.h>

namespace CutROM
{
  void declare_all(Schema &schema)
  {
    schema.declare_text("Title", "", "The heading of the report. If empty, the name of the file.");
    schema.declare_text("Output directory", "output",
                        "Where a run leaves its files, relative to the working directory.");
    ParametricProblem::declare(schema);
    internal::declare_sampling(schema, internal::SampleSet::training);
    internal::declare_sampling(schema, internal::SampleSet::testing);
    internal::TrainingOptions::declare(schema);
    schema.declare_integers("Study/Modes", "", {1, 1e5},
                            "The numbers of modes that a study compares. If empty, about ten, up "
                            "to all that the model has.");
    internal::PaperEstimators::declare(schema);
    schema.declare_integer("Parallel/Ranks per solve", "1", {1, 1e6},
                           "The ranks that share one full solve, or all if the job has fewer. Such "
                           "groups take the samples in turn.");
  }

  Job::Job(const Settings &settings, Log &job_log, const Communicator &ranks)
      : Job(settings.text("Output directory"), job_log,
            RankGroups(ranks, settings.integer("Parallel/Ranks per solve")))
  {
    if (output_directory.empty())
      settings.fail("Output directory",
                    "name a directory, or write a point for the working directory.");
  }

  Job::Job(std::filesystem::path directory, Log &job_log, RankGroups rank_groups)
      : output_directory(std::move(directory)), log(job_log), groups(std::move(rank_groups))
  {
  }
}

#pragma once

#include <cutrom/base/internal/files.h>
#include <cutrom/command_line/internal/arguments.h>
#include <cutrom/command_line/internal/summary.h>

namespace CutROM::internal
{
  /**
   * One run of a command: its messages, and its record in the output directory. The directory is
   * touched in two steps, so that bad input spoils nothing: claim() only locks it, and
   * start_record() replaces the record of an earlier run.
   */
  class Invocation
  {
  public:
    Invocation(Arguments run_arguments, Communicator all_ranks);

    /// Reads the `.prm` with the overrides. On all ranks.
    Settings read_settings();

    /// On all ranks.
    Job make_job(const Settings &settings);
    /// For a command that takes a model.
    Job make_job();

    /// On all ranks.
    void claim(const Job &job);

    /// After claim(), on the root. Further calls do nothing.
    void start_record();

    /// Puts back the record that start_record() has replaced, if there was one.
    void restore_earlier_record();

    /// Writes the summary. On all ranks.
    void finish();

    /// Tells the user why the run ends. On one rank, which need not be the root.
    void report_failure(std::string message);

    /// To standard output, from the root, unless the user asked for quiet.
    void show(const std::string &text) const;

    const Arguments arguments;
    const Communicator ranks;
    Log log;
    Summary summary;

  private:
    void write_settings() const;
    void write_summary() const;

    std::filesystem::path directory;
    std::optional<DirectoryLock> lock;
    std::optional<Settings> input;
    bool has_record = false;
    std::map<std::filesystem::path, std::string> earlier_record;
    std::optional<std::filesystem::file_time_type> earlier_partial_time;
  };

  /// To standard output. A failure is a ComputationError.
  void print(const std::string &text);
}

#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sys/types.h>

#include <map>
#include <optional>
#include <set>

#include "report/csv_table.h"
#include "report/text_checks.h"
#include "scratch_directory.h"

namespace CutROM
{
  using Words = std::vector<std::string>;

  struct Conditions
  {
    int ranks = 1;
    std::map<std::string, std::string> environment = {};

    /// Stands in for a full disk.
    std::optional<std::size_t> largest_file = {};
  };

  struct Finished
  {
    int status;
    std::string output;
    std::string errors;
  };

  testing::AssertionResult succeeded(const Finished &run);

  /// With this status, and one error, which contains @p cause.
  testing::AssertionResult failed(const Finished &run, int status, const std::string &cause);

  /// A child process, for which file permissions hold even if root started it.
  class Process
  {
  public:
    Process(Words command, const std::filesystem::path &directory, const Conditions &conditions);
    ~Process();

    bool is_running() const;
    Finished wait();
    void kill();

  private:
    ScratchDirectory streams;
    pid_t id = 0;
  };

  /// Runs the binary in an empty working directory with `disc.prm`, a small problem.
  class Program : public testing::Test
  {
  protected:
    Program();

    Process start(Words words, const Conditions &conditions = {}) const;
    Finished cutrom(const Words &words, const Conditions &conditions = {}) const;

    std::filesystem::path path(const std::string &name) const { return work.path() / name; }
    std::string text(const std::string &name) const { return file_content(path(name)); }
    CsvTable table(const std::string &name) const { return CsvTable(path(name)); }
    nlohmann::json json(const std::string &name) const;

    /// Hidden ones too, but for the lock.
    std::set<std::string> names_in(const std::string &directory) const;

    /// Of all files below @p directory, by path.
    std::map<std::string, std::string> contents_of(const std::string &directory) const;

    ScratchDirectory work;
  };
}

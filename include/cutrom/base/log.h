#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace CutROM
{
  /// Where a run's messages go. Give only one rank a Verbosity other than `silent`.
  class Log
  {
  public:
    enum class Verbosity
    {
      silent,   ///< Nothing reaches standard error.
      warnings, ///< Only warnings do.
      normal
    };

    explicit Log(Verbosity verbosity = Verbosity::normal);
    ~Log();

    /// Writes all messages, the earlier ones too, to @p file as well, whatever the verbosity.
    /// Throws a ComputationError if it cannot; a write that fails later gives a warning.
    void copy_to(const std::filesystem::path &file);

    void info(const std::string &message);

    /// A warning that repeats an earlier one is dropped.
    void warn(const std::string &message);

    /// Shown at every verbosity but `silent`.
    void error(const std::string &message);

    const std::vector<std::string> &warnings() const;
    Verbosity verbosity() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}

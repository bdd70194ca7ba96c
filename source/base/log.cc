#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/terminal.h>
#include <cutrom/base/log.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <unordered_set>

namespace CutROM
{
  struct Log::State
  {
    /// Shows @p line from the verbosity @p shown_from on.
    void remember_and_show(const std::string &line, const Verbosity shown_from)
    {
      history += line + '\n';
      if (verbosity >= shown_from)
        internal::print_line(line);
    }

    void write(const std::string &line, const Verbosity shown_from)
    {
      remember_and_show(line, shown_from);
      if (file.is_open() && !(file << line << '\n' << std::flush))
      {
        // Not thrown: the line may itself be the report of an error.
        warnings.push_back(close_failed_file() + " It is incomplete.");
        remember_and_show("warning: " + warnings.back(), Verbosity::warnings);
      }
    }

    /// Returns the cause of the failure.
    std::string close_failed_file()
    {
      const std::string cause = std::strerror(errno);
      file.close();
      return "Cannot write the log '" + file_path.string() + "': " + cause + ".";
    }

    Verbosity verbosity = Verbosity::normal;
    std::string history;
    std::vector<std::string> warnings;
    std::unordered_set<std::string> known_warnings;
    std::filesystem::path file_path;
    std::ofstream file;
  };

  Log::Log(const Verbosity verbosity) : state(std::make_unique<State>())
  {
    state->verbosity = verbosity;
  }

  Log::~Log() = default;

  void Log::copy_to(const std::filesystem::path &file)
  {
    state->file_path = file;
    state->file = std::ofstream(file);
    if (!(state->file << state->history << std::flush))
      throw ComputationError(state->close_failed_file());
  }

  void Log::info(const std::string &message)
  {
    state->write(message, Verbosity::normal);
  }

  void Log::warn(const std::string &message)
  {
    if (!state->known_warnings.insert(message).second)
      return;
    state->warnings.push_back(message);
    state->write("warning: " + message, Verbosity::warnings);
  }

  void Log::error(const std::string &message)
  {
    state->write("error: " + message, Verbosity::warnings);
  }

  const std::vector<std::string> &Log::warnings() const
  {
    return state->warnings;
  }

  Log::Verbosity Log::verbosity() const
  {
    return state->verbosity;
  }
}

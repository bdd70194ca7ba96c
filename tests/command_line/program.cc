#include "command_line/program.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <nlohmann/json.hpp>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <utility>

namespace CutROM
{
  namespace
  {
    namespace fs = std::filesystem;

    constexpr const char *disc =
        R"(# A disc of radius r, on which the integral of u is pi r^4 f / 8.
set Output directory = out
subsection Parameter space
  set Names        = r, f
  set Lower bounds = 0.6, 1
  set Upper bounds = 0.8, 2
end
subsection Geometry
  set Level set = sqrt(x^2 + y^2) - r
end
subsection Mesh
  set Lower corner = -1, -1
  set Upper corner = 1, 1
  set Cells        = 12, 12
end
subsection Equation
  set Source          = f
  set Dirichlet value = 0
end
subsection Outputs
  set Points = 0, 0; 0.95, 0.95
end
subsection Training
  set Samples = 20
end
subsection Testing
  set Samples = 3
end
subsection Reduction
  set Modes = 4
end
subsection Study
  set Modes = 2, 4
end
)";

    std::map<std::string, std::string> present_environment()
    {
      std::map<std::string, std::string> variables;
      for (char **entry = environ; *entry != nullptr; ++entry)
      {
        const std::string text = *entry;
        variables[text.substr(0, text.find('='))] = text.substr(text.find('=') + 1);
      }
      return variables;
    }

    /// From before MPI starts: what it adds would make a child join this process's job.
    const std::map<std::string, std::string> initial_environment = present_environment();

    std::vector<char *> pointers_to(Words &words)
    {
      std::vector<char *> pointers;
      for (std::string &word : words)
        pointers.push_back(word.data());
      pointers.push_back(nullptr);
      return pointers;
    }
  }

  testing::AssertionResult succeeded(const Finished &run)
  {
    return testing::AssertionResult(run.status == 0)
           << "status " << run.status << ", with: " << run.errors;
  }

  testing::AssertionResult failed(const Finished &run, const int status, const std::string &cause)
  {
    return testing::AssertionResult(run.status == status &&
                                    occurrences(run.errors, "error: ") == 1 &&
                                    occurrences(run.errors, cause) > 0)
           << "status " << run.status << ", with: " << run.errors;
  }

  Process::Process(Words command, const fs::path &directory, const Conditions &conditions)
  {
    std::map<std::string, std::string> variables = conditions.environment;
    variables.insert(initial_environment.begin(), initial_environment.end());
    // Open MPI's own files go where they are cleaned up, and none is large.
    variables["TMPDIR"] = streams.path();
    variables["PMIX_MCA_gds"] = "hash";
    Words assignments;
    for (const auto &[name, value] : variables)
      assignments.push_back(name + "=" + value);

    const std::vector<char *> words = pointers_to(command);
    const std::vector<char *> environment = pointers_to(assignments);
    const fs::path output = streams.write("output", "");
    const fs::path errors = streams.write("errors", "");
    const rlim_t largest = conditions.largest_file.value_or(0);
    const rlimit limit{largest, largest};

    id = fork();
    if (id < 0)
      throw std::runtime_error("Cannot start a process.");
    if (id > 0)
      return;
    prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0);
    if (dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0 &&
        dup2(open(output.c_str(), O_WRONLY), STDOUT_FILENO) >= 0 &&
        dup2(open(errors.c_str(), O_WRONLY), STDERR_FILENO) >= 0 && chdir(directory.c_str()) == 0 &&
        (largest == 0 || setrlimit(RLIMIT_FSIZE, &limit) == 0))
      execvpe(words[0], words.data(), environment.data());
    _exit(127);
  }

  Process::~Process()
  {
    kill();
  }

  bool Process::is_running() const
  {
    siginfo_t ending{};
    return waitid(P_PID, id, &ending, WEXITED | WNOHANG | WNOWAIT) == 0 && ending.si_pid == 0;
  }

  Finished Process::wait()
  {
    int status = 0;
    waitpid(std::exchange(id, 0), &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status),
            file_content(streams.path() / "output"), file_content(streams.path() / "errors")};
  }

  void Process::kill()
  {
    if (id > 0 && ::kill(id, SIGKILL) == 0)
      wait();
  }

  Program::Program()
  {
    work.write("disc.prm", disc);
  }

  Process Program::start(Words words, const Conditions &conditions) const
  {
    words.insert(words.begin(), CUTROM_BINARY);
    if (conditions.ranks > 1)
      words.insert(words.begin(), {MPIEXEC, "-n", std::to_string(conditions.ranks)});
    return {words, work.path(), conditions};
  }

  Finished Program::cutrom(const Words &words, const Conditions &conditions) const
  {
    return start(words, conditions).wait();
  }

  nlohmann::json Program::json(const std::string &name) const
  {
    return nlohmann::json::parse(text(name));
  }

  std::set<std::string> Program::names_in(const std::string &directory) const
  {
    std::set<std::string> names;
    for (const fs::directory_entry &entry : fs::directory_iterator(path(directory)))
      names.insert(entry.path().filename());
    names.erase(".cutrom-lock");
    return names;
  }

  std::map<std::string, std::string> Program::contents_of(const std::string &directory) const
  {
    std::map<std::string, std::string> contents;
    for (const fs::directory_entry &entry : fs::recursive_directory_iterator(path(directory)))
      if (entry.is_regular_file())
        contents[entry.path()] = file_content(entry.path());
    return contents;
  }
}

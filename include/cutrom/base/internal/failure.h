#pragma once

#include <cutrom/base/communicator.h>

#include <functional>
#include <string>

namespace CutROM::internal
{
  enum class ExitStatus
  {
    success = 0,
    failed_computation = 1,
    bad_input = 2
  };

  struct Outcome
  {
    ExitStatus status = ExitStatus::success;
    std::string message;
  };

  /// Runs @p work and puts whatever it throws into words for a user.
  Outcome attempt(const std::function<void()> &work);

  /**
   * Runs @p work on all ranks and returns the exit status: 0, 2 after an InputError, else 1.
   * However many ranks throw, and wherever the others are waiting, exactly one rank calls
   * @p report and the job ends: in good order if all ranks come back, else by MPI_Abort.
   */
  int run_guarded(const Communicator &ranks, const std::function<void()> &work,
                  const std::function<void(const std::string &message)> &report);
}

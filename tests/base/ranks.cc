#include <cutrom/base/communicator.h>
#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/failure.h>

#include <deal.II/base/exceptions.h>

#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "error_message.h"
#include "file_content.h"
#include "scratch_directory.h"

using namespace CutROM;
using namespace CutROM::internal;

TEST(ParallelCommunicator, SumsAndTakesMaxima)
{
  const Communicator ranks = Communicator::world();
  const double size = ranks.size();
  EXPECT_EQ(ranks.sum(ranks.rank() + 1.0), size * (size + 1) / 2);
  std::vector<double> values{1.0 * ranks.rank(), -1.0 - ranks.rank()};
  ranks.maximum(values.data(), values.size());
  EXPECT_EQ(values, (std::vector<double>{size - 1, -1}));
}

TEST(ParallelCommunicator, GathersInRankOrder)
{
  const Communicator ranks = Communicator::world();
  const auto bytes_of = [](const int rank) { return std::string(3 * rank, char(rank - 1)); };
  std::vector<std::string> expected(ranks.size());
  for (int rank = 0; rank < ranks.size(); ++rank)
    expected[rank] = bytes_of(rank);

  EXPECT_EQ(ranks.all_gather(bytes_of(ranks.rank())), expected);
  EXPECT_EQ(ranks.gather(bytes_of(ranks.rank())),
            ranks.is_root() ? expected : std::vector<std::string>());
}

TEST(ParallelCommunicator, MovesMessagesLongerThanOnePiece)
{
  const Communicator ranks = Communicator::world();
  const int last = ranks.size() - 1;
  std::string expected;
  for (int block = 0; block < 70; ++block)
    expected.append(1000000, char(block));

  std::string text = ranks.rank() == last ? expected : "short";
  EXPECT_TRUE(ranks.all_gather(text).back() == expected);
  ranks.broadcast(text, last);
  EXPECT_TRUE(text == expected);
}

TEST(ParallelCommunicator, SplitsByColour)
{
  const Communicator ranks = Communicator::world();
  const Communicator group = ranks.split(ranks.rank() % 2);
  EXPECT_EQ(group.rank(), ranks.rank() / 2);
  EXPECT_EQ(group.sum(1), (ranks.size() + 1 - ranks.rank() % 2) / 2);
}

TEST(ParallelCommunicator, SharesTheErrorOfTheLowestRank)
{
  const Communicator ranks = Communicator::world();
  const int lowest = ranks.size() / 2;
  const auto work = [&]
  {
    if (ranks.rank() == lowest)
      throw InputError("first");
    if (ranks.rank() > lowest)
      throw ComputationError("second");
  };
  EXPECT_TRUE(fails_with<InputError>("first", [&] { ranks.together(work); }));
  EXPECT_TRUE(fails_with<ComputationError>("out of memory",
                                           [&] { ranks.on_root([] { throw std::bad_alloc(); }); }));

  int calls = 0;
  ranks.on_root([&] { ++calls; });
  EXPECT_EQ(calls, ranks.is_root() ? 1 : 0);
}

TEST(Failure, GivesOnlyTheInfoOfADealIIException)
{
  const Outcome outcome = attempt([] { AssertThrow(false, dealii::ExcMessage("No mesh.")); });
  EXPECT_EQ(outcome.status, ExitStatus::failed_computation);
  EXPECT_EQ(outcome.message, "No mesh.");
}

TEST(Failure, CatchesWhatIsNoException)
{
  EXPECT_EQ(attempt([] { throw 1; }).status, ExitStatus::failed_computation);
}

TEST(ParallelGuard, IsQuietOnSuccess)
{
  EXPECT_EQ(run_guarded(
                Communicator::world(), [] {}, [](const std::string &) { ADD_FAILURE(); }),
            0);
}

TEST(ParallelGuard, LetsTheLowestFailedRankReport)
{
  const Communicator ranks = Communicator::world();
  const int lowest = ranks.size() / 2;
  // The slow root keeps the failed ranks waiting until they have sent their notices.
  for (const int delay : {0, 1300})
  {
    std::string reported;
    const auto work = [&]
    {
      if (ranks.rank() == lowest)
        throw InputError("first");
      if (ranks.rank() > lowest)
        throw ComputationError("second");
      std::this_thread::sleep_for(std::chrono::milliseconds(delay));
    };
    EXPECT_EQ(run_guarded(ranks, work, [&](const std::string &message) { reported += message; }),
              2);
    EXPECT_EQ(reported, ranks.rank() == lowest ? "first" : "");
  }
}

// Ends its job, so the test below runs it in a job of its own.
TEST(Guard, DISABLED_LeavesTheRootWaiting)
{
  const Communicator ranks = Communicator::world();
  const auto work = [&]
  {
    if (!ranks.is_root())
      throw InputError("report of rank " + std::to_string(ranks.rank()));
    ranks.sum(1);
  };
  run_guarded(ranks, work, [](const std::string &message) { std::cerr << message + '\n'; });
  FAIL() << "The job goes on.";
}

TEST(Guard, EndsAJobWhoseOtherRanksAreStuck)
{
  if (std::getenv("OMPI_ALLOW_RUN_AS_ROOT") == nullptr)
    GTEST_SKIP() << "Needs the settings for MPI that CTest provides.";
  const ScratchDirectory scratch;
  const std::string output = scratch.path() / "output";
  // The environment from before MPI started: a launcher refuses to run inside another job.
  const std::string process = "/proc/" + std::to_string(getpid());
  const std::string command =
      "bash -c 'mapfile -d \"\" -t original < " + process +
      "/environ; exec env -i \"${original[@]}\" timeout 300 " MPIEXEC " -n 3 " + process +
      "/exe --gtest_also_run_disabled_tests --gtest_filter=*LeavesTheRootWaiting' > '" + output +
      "' 2>&1";
  const int status = std::system(command.c_str());

  const std::string text = file_content(output);
  EXPECT_EQ(WEXITSTATUS(status), 2) << text;
  EXPECT_NE(text.find("report of rank 1"), std::string::npos) << text;
  EXPECT_EQ(text.find("report of rank"), text.rfind("report of rank")) << text;
}

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/files.h>
#include <cutrom/base/internal/memory.h>
#include <cutrom/base/internal/progress.h>
#include <cutrom/base/internal/terminal.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/log.h>

#include <algorithm>

#include "error_message.h"
#include "file_content.h"
#include "resource_limit.h"
#include "scratch_directory.h"

using namespace CutROM;
using namespace CutROM::internal;
namespace fs = std::filesystem;

namespace
{
  std::string standard_error_of(const std::function<void()> &work)
  {
    testing::internal::CaptureStderr();
    work();
    return testing::internal::GetCapturedStderr();
  }

  std::ptrdiff_t count_entries(const fs::path &directory)
  {
    return std::distance(fs::directory_iterator(directory), fs::directory_iterator());
  }
}

TEST(Log, ShowsWhatItsVerbosityAllowsAndCopiesAll)
{
  const std::string all = "a\nwarning: b\nerror: c\n";
  for (const auto &[verbosity, shown] : {std::pair{Log::Verbosity::silent, std::string()},
                                         {Log::Verbosity::warnings, all.substr(2)},
                                         {Log::Verbosity::normal, all}})
  {
    const ScratchDirectory scratch;
    Log log(verbosity);
    const auto work = [&]
    {
      log.info("a");
      log.copy_to(scratch.path() / "log.txt");
      log.warn("b");
      log.warn("b");
      log.error("c");
    };
    EXPECT_EQ(standard_error_of(work), shown);
    EXPECT_EQ(file_content(scratch.path() / "log.txt"), all);
    EXPECT_EQ(log.warnings(), std::vector<std::string>{"b"});
  }
}

TEST(Log, TellsOfAFileThatFails)
{
  const ScratchDirectory scratch;
  Log log(Log::Verbosity::silent);
  EXPECT_TRUE(fails_with<ComputationError>("No such file", [&]
                                           { log.copy_to(scratch.path() / "absent/log.txt"); }));
  log.copy_to(scratch.path() / "log.txt");
  {
    const ResourceLimit full_disk(RLIMIT_FSIZE, 4);
    log.info("a long line");
    log.info("another");
  }
  ASSERT_EQ(log.warnings().size(), 1U);
  EXPECT_NE(log.warnings()[0].find("log.txt': File too large"), std::string::npos);
}

TEST(Log, PrintsAboveTheStatusLine)
{
  const auto work = []
  {
    show_status("bar");
    Log().warn("b");
    show_status("");
  };
  EXPECT_EQ(standard_error_of(work), "bar\r\033[Kwarning: b\nbar\r\033[K");
}

TEST(Progress, WritesFewPlainLinesAwayFromATerminal)
{
  const std::string text = standard_error_of(
      []
      {
        Log log;
        Progress progress(log, "Snapshots", 1000);
        for (std::size_t done = 0; done <= 1001; ++done)
          progress.set_done(done);
        Progress(log, "Nothing", 0).set_done(0);
      });
  EXPECT_NE(text.find("Snapshots: 1000/1000 in "), std::string::npos) << text;
  EXPECT_LE(std::count(text.begin(), text.end(), '\n'), 3) << text;
  EXPECT_EQ(text.find('\r'), std::string::npos);
}

TEST(Progress, EstimatesTheTimeLeft)
{
  EXPECT_EQ(progress_text(0, 120, 3), "0/120");
  EXPECT_EQ(progress_text(30, 120, 3), "30/120, 9 s left");
  EXPECT_EQ(progress_text(1, 3, 100), "1/3, 3 min 20 s left");
  EXPECT_EQ(progress_text(3, 3, 7500), "3/3 in 2 h 5 min");
  EXPECT_EQ(duration_text(59.7), "1 min 0 s");
}

TEST(Text, WritesNumbers)
{
  EXPECT_EQ(exact_text(0.1 + 0.2), "0.30000000000000004");
  EXPECT_EQ(short_text(1.23456e-7), "1.23e-07");
  EXPECT_EQ(join({"", "a", "b"}, ", "), ", a, b");
  EXPECT_EQ(bytes_text(0), "0 B");
  EXPECT_EQ(bytes_text(320e6), "320 MB");
  EXPECT_EQ(bytes_text(999.9e6), "1 GB");
  EXPECT_EQ(bytes_text(1.53e9), "1.5 GB");
}

TEST(Memory, FollowsTheLimitOfTheProcess)
{
  EXPECT_GT(peak_memory(), 1e6);
  EXPECT_GT(available_memory(), peak_memory());
#ifndef __SANITIZE_ADDRESS__ // Its shadow memory exceeds any limit.
  const double lowered = 0.75 * available_memory();
  const ResourceLimit limit(RLIMIT_AS, static_cast<rlim_t>(lowered));
  EXPECT_NEAR(available_memory(), lowered, 1);
#endif
}

TEST(AtomicFile, ReplacesAFileOnlyOnCommit)
{
  const ScratchDirectory scratch;
  const fs::path file = scratch.write("file", "old");
  AtomicFile(file).write("abandoned");
  EXPECT_EQ(count_entries(scratch.path()), 1);

  AtomicFile output(file);
  std::string expected;
  for (const int size : {5, 40000, 40001, 0, 200000, 7})
  {
    const std::string part(size, char('a' + size % 26));
    output.write(part);
    expected += part;
  }
  EXPECT_EQ(file_content(file), "old");
  output.commit(Durability::power_loss);
  EXPECT_TRUE(file_content(file) == expected);
  EXPECT_EQ(count_entries(scratch.path()), 1);
}

TEST(AtomicFile, KeepsTheOldFileOnAFullDisk)
{
  const ScratchDirectory scratch;
  const fs::path file = scratch.write("file", "old");
  AtomicFile output(file);
  EXPECT_TRUE(fails_with<ComputationError>("file': File too large",
                                           [&]
                                           {
                                             const ResourceLimit full_disk(RLIMIT_FSIZE, 1000);
                                             output.write(std::string(100000, 'x'));
                                           }));
  EXPECT_THROW(output.commit(), ComputationError);
  EXPECT_EQ(file_content(file), "old");
  EXPECT_EQ(count_entries(scratch.path()), 1);
}

TEST(AtomicFile, NamesWhatIsInTheWay)
{
  const ScratchDirectory scratch;
  const fs::path file = scratch.write("directory/file", "");
  EXPECT_TRUE(fails_with<ComputationError>("No such file",
                                           [&] { write_file(scratch.path() / "absent/a", ""); }));
  EXPECT_TRUE(
      fails_with<ComputationError>("Is a directory", [&] { write_file(file.parent_path(), ""); }));
  EXPECT_TRUE(fails_with<ComputationError>("Not a directory", [&] { make_directory(file); }));
  EXPECT_EQ(count_entries(scratch.path()), 1);
}

TEST(DirectoryLock, KeepsASecondRunOut)
{
  const ScratchDirectory scratch;
  const fs::path directory = scratch.path() / "new/output";
  {
    const DirectoryLock lock(directory);
    EXPECT_TRUE(lock.is_exclusive());
    EXPECT_TRUE(
        fails_with<ComputationError>("Another run", [&] { const DirectoryLock other(directory); }));
  }
  EXPECT_TRUE(DirectoryLock(directory).is_exclusive());
}

TEST(DirectoryLock, RemovesOnlyItsOwnHalfWrittenFiles)
{
  const ScratchDirectory scratch;
  const fs::path kept = scratch.write("snapshots/kept", "whole");
  const AtomicFile of_killed_run(scratch.path() / "snapshots/next");
  const DirectoryLock nested_run(scratch.path() / "nested");
  AtomicFile in_flight(scratch.path() / "nested/model");
  ASSERT_EQ(count_entries(kept.parent_path()), 2);

  const DirectoryLock lock(scratch.path());
  EXPECT_EQ(count_entries(kept.parent_path()), 1);
  EXPECT_EQ(file_content(kept), "whole");
  EXPECT_NO_THROW(in_flight.commit());
}

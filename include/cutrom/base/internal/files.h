#pragma once

#include <filesystem>
#include <string_view>

namespace CutROM::internal
{
  enum class Durability
  {
    process_death, ///< Survives a kill; skips the wait for the disk.
    power_loss
  };

  /**
   * A file that appears under its name only on commit(), whole. Until then, and after any failure,
   * an earlier file of that name is untouched. Failures are a ComputationError naming the cause.
   */
  class AtomicFile
  {
  public:
    explicit AtomicFile(std::filesystem::path destination);
    ~AtomicFile();

    void write(std::string_view bytes);
    void commit(Durability durability = Durability::process_death);
  };

  void write_file(const std::filesystem::path &file, std::string_view bytes,
                  Durability durability = Durability::process_death);

  /// Creates @p directory and its parents, or throws a ComputationError naming the cause.
  void make_directory(const std::filesystem::path &directory);

  /**
   * Creates an output directory and keeps other runs out of it while this object lives. The system
   * drops the lock when a process dies. Half-written files of a killed run are removed.
   */
  class DirectoryLock
  {
  public:
    explicit DirectoryLock(const std::filesystem::path &directory);
    ~DirectoryLock();
  };
}

#pragma once

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <system_error>

namespace CutROM
{
  /// A new, empty directory that is removed with all it holds. Each rank gets its own.
  class ScratchDirectory
  {
  public:
    ScratchDirectory()
    {
      std::string name = std::filesystem::temp_directory_path() / "cutrom-test-XXXXXX";
      if (mkdtemp(name.data()) == nullptr)
        throw std::system_error(errno, std::generic_category(), "Cannot create " + name);
      directory = name;
    }

    ~ScratchDirectory()
    {
      std::error_code ignored;
      std::filesystem::remove_all(directory, ignored);
    }

    ScratchDirectory(const ScratchDirectory &) = delete;
    ScratchDirectory &operator=(const ScratchDirectory &) = delete;

    const std::filesystem::path &path() const { return directory; }

    /// Creates or replaces the file @p name, and any directories in it. Returns its path.
    std::filesystem::path write(const std::string &name, const std::string &content) const
    {
      std::filesystem::path file = directory / name;
      std::filesystem::create_directories(file.parent_path());
      if (!(std::ofstream(file, std::ios::binary) << content << std::flush))
        throw std::runtime_error("Cannot write " + file.string());
      return file;
    }

  private:
    std::filesystem::path directory;
  };
}

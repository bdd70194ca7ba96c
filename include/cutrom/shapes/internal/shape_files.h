#pragma once

#include <cutrom/input/settings.h>
#include <cutrom/shapes/internal/shape_function.h>

#include <map>
#include <mutex>

namespace CutROM::internal
{
  inline constexpr const char *files_key = "Definitions/Files";

  /// An entry of `Definitions/Files`, read and checked.
  struct ShapeFile
  {
    std::string path;
    std::string bytes;

    /// Of the format and the bytes, so that the file may move.
    std::string checksum;

    std::unique_ptr<const ShapeFunction> function;
  };

  /// By the name of the function.
  using ShapeFiles = std::map<std::string, std::shared_ptr<const ShapeFile>>;

  /// Lets the copies of one Settings read each file once.
  struct FileCache
  {
    std::mutex mutex;
    ShapeFiles files;
  };

  /// Gives the bytes for a name.
  using FileSource = std::function<std::string(const std::string &name)>;

  /// Those that are not known yet come from the @p source, or else from the disk.
  const ShapeFiles &shape_files(const Settings &settings, const FileSource &source = {});

  /// A sentence with its size and its extent.
  std::string describe(const ShapeFile &file);
}

#pragma once

#include <cutrom/input/parameter_space.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

namespace CutROM::internal
{
  /// Streams parameter points from a CSV file, in constant memory.
  class PointFile
  {
  public:
    PointFile(const std::filesystem::path &file, const ParameterSpace &space);
    ~PointFile();

    /// Nothing at the end of the file. A bad row, or a file with no point, is an InputError.
    std::optional<ParameterPoint> next();

    /// The file and line of the latest point, for messages.
    std::string location() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}

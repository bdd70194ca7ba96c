#pragma once

#include <cutrom/base/internal/text.h>
#include <cutrom/input/expression.h>

#include "examples.h"
#include "scratch_directory.h"

namespace CutROM
{
  /// A file that defines `part`.
  struct Part
  {
    Part(const std::string &name, const std::string &content) : file(directory.write(name, content))
    {
    }

    Overrides keys(const std::string &level_set) const
    {
      return {"Definitions/Files=part = " + file.string(), "Geometry/Level set=" + level_set};
    }

    Expression formula(const std::string &call = "part(x, y, z)") const
    {
      return {defaults_with(keys(call) + Overrides{"Dimension=3"}), "Geometry/Level set"};
    }

    /// Those of a `.prm` that names the file.
    std::string warnings() const
    {
      const std::filesystem::path input = directory.write("case.prm", "set Dimension = 3");
      return internal::join(Settings::from_file(input, declare_all, keys("x")).warnings(), "\n");
    }

    ScratchDirectory directory;
    std::filesystem::path file;
  };
}

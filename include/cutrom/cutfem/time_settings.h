#pragma once

#include <cutrom/input/settings.h>

namespace CutROM
{
  /// The subsection `Time`, which only a CutProblem has.
  struct TimeSettings
  {
    static void declare(Schema &schema);

    /// Stationary for a problem without the subsection.
    explicit TimeSettings(const Settings &settings);

    bool is_transient() const { return end > 0; }

    double end = 0;
    unsigned int steps = 0;
  };
}

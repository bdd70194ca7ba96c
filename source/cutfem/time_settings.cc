#include <cutrom/cutfem/time_settings.h>

namespace CutROM
{
  void TimeSettings::declare(Schema &schema)
  {
    schema.declare_number("Time/End", "0", {0, 1e30},
                          "The problem runs from time 0 to this one. With 0 it is stationary.");
    schema.declare_integer("Time/Steps", "100", {1, 1e7},
                           "The number of equal steps, of the scheme BDF2.");
  }

  TimeSettings::TimeSettings(const Settings &settings)
  {
    // An Equation of a user's may have keys of these names for purposes of its own.
    if (!settings.is_declared("Solver/Nonlinear iterations"))
      return;
    end = settings.number("Time/End");
    steps = settings.integer("Time/Steps");
  }
}

#pragma once

#include <string>

// Standard error, shared by messages and a status line that is redrawn in place.
namespace CutROM::internal
{
  /// Whether standard error is a terminal that can redraw a line.
  bool has_terminal();

  /// Prints @p line above the status line.
  void print_line(const std::string &line);

  /// Replaces the status line. An empty @p text removes it.
  void show_status(const std::string &text);
}

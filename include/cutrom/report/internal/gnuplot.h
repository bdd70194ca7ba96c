#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace CutROM::internal
{
  /// One picture for gnuplot. No part of it comes from a user's text.
  struct Plot
  {
    /// The stem of its files. The commands find the data in `name.dat`.
    std::string name;

    /// In pixels.
    int width = 0;
    int height = 0;

    std::string commands;
    std::string data;
  };

  struct Drawings
  {
    /// By the plot's name, as elements that can share one HTML page.
    std::map<std::string, std::string> svg;

    /// Why some are missing, as a sentence; empty if none is.
    std::string failure;
  };

  /// Replaces the plots in @p directory: writes each script and its data, and runs gnuplot there.
  Drawings draw(const std::filesystem::path &directory, const std::vector<Plot> &plots);

  /// Such as "[0:1.5]".
  std::string range_text(double from, double to);

  /// Of the form 1, 2 or 5 times a power of ten, so that at most @p most steps cover @p span.
  double round_step(double span, int most);
}

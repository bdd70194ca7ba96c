#pragma once

#include <algorithm>
#include <vector>

#include "base/file_content.h"

namespace CutROM
{
  /// A CSV file with a header and no quoted cells.
  class CsvTable
  {
  public:
    explicit CsvTable(const std::filesystem::path &file)
    {
      std::istringstream lines(file_content(file));
      for (std::string line; std::getline(lines, line);)
      {
        std::vector<std::string> &cells = header.empty() ? header : rows.emplace_back();
        std::istringstream row(line + ",");
        for (std::string text; std::getline(row, text, ',');)
          cells.push_back(text);
        if (cells.size() != header.size())
          throw std::runtime_error("A row of " + file.string() + " does not fit its header.");
      }
    }

    bool has(const std::string &column) const
    {
      return std::count(header.begin(), header.end(), column) > 0;
    }

    const std::string &cell(const std::size_t row, const std::string &column) const
    {
      if (!has(column))
        throw std::runtime_error("There is no column " + column + ".");
      return rows.at(row)[std::find(header.begin(), header.end(), column) - header.begin()];
    }

    double number(const std::size_t row, const std::string &column) const
    {
      return std::stod(cell(row, column));
    }

    std::vector<std::string> header;
    std::vector<std::vector<std::string>> rows;
  };
}

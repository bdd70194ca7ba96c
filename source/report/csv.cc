#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/report/internal/csv.h>

#include <algorithm>
#include <cmath>

namespace CutROM::internal
{
  std::string number_cell(const std::optional<double> value)
  {
    if (value && std::isnan(*value))
      throw ComputationError("A computed value is not a number, so its row cannot be written.");
    return value ? exact_text(*value) : "";
  }

  std::string csv_row(const std::vector<std::string> &cells)
  {
    const auto needs_quotes = [](const char c)
    { return c == ',' || c == '"' || c == '\n' || c == '\r'; };

    std::string row;
    for (const std::string &cell : cells)
    {
      if (&cell != &cells.front())
        row += ',';
      if (std::none_of(cell.begin(), cell.end(), needs_quotes))
      {
        row += cell;
        continue;
      }
      row += '"';
      for (const char c : cell)
        row.append(c == '"' ? 2 : 1, c);
      row += '"';
    }
    row += '\n';
    return row;
  }
}

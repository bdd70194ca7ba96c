#pragma once

#include <cutrom/input/internal/line_reader.h>
#include <cutrom/input/parameter_space.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace CutROM::internal
{
  using Cells = std::vector<std::string_view>;

  /**
   * Splits @p row into trimmed cells without their quotation marks. A space as the @p separator
   * stands for any run of spaces and tabs. False if the row ends inside a quoted cell.
   */
  bool split_cells(std::string_view row, char separator, Cells &cells);

  /// Reads a number that may have a decimal comma.
  std::optional<double> cell_number(std::string_view cell);

  /// The next line that holds more than separators, with plain symbols. False at the end.
  bool next_row(LineReader &lines, std::string &row);

  /// Whether @p row starts with `#`, `%` or `//`, other than in a spreadsheet's `#N/A`.
  bool is_comment(std::string_view row);

  /// Where the rows of a CSV file hold the parameters.
  struct CsvLayout
  {
    char separator = ',';

    /// Without and with the unnamed columns at the end.
    std::size_t least_cells = 0;
    std::size_t most_cells = 0;

    /// For each parameter; nothing for a fixed one that the file leaves out.
    std::vector<std::optional<std::size_t>> columns;
  };

  /// Reads past titles, comments and the header, and leaves the first row of data in @p row.
  CsvLayout read_layout(LineReader &lines, const ParameterSpace &space, std::string &row);
}

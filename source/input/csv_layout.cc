#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/input/internal/csv_layout.h>
#include <cutrom/input/internal/spelling.h>

#include <algorithm>
#include <array>

namespace CutROM::internal
{
  namespace
  {
    constexpr std::size_t most_title_rows = 100;
    constexpr std::array<char, 5> separators{';', '\t', ',', '|', ' '};
    constexpr std::size_t none = std::string_view::npos;

    /// The position of the mark that closes the quoted cell at the start of @p text.
    std::size_t closing_mark(const std::string_view text)
    {
      std::size_t mark = text.find('"', 1);
      while (mark != none && starts_with(text.substr(mark), "\"\""))
        mark = text.find('"', mark + 2);
      return mark;
    }

    Cells cells_of(const std::string_view row, const char separator)
    {
      Cells cells;
      split_cells(row, separator, cells);
      return cells;
    }

    std::size_t count_to_last_filled(const Cells &cells)
    {
      const auto is_filled = [](const std::string_view cell) { return !cell.empty(); };
      return cells.rend() - std::find_if(cells.rbegin(), cells.rend(), is_filled);
    }

    /// A row above the data, read as a header.
    struct Header
    {
      std::size_t line = 0;
      std::string text;
      std::vector<std::string> names;
      CsvLayout layout;
      std::size_t n_found = 0;
    };

    class LayoutReader
    {
    public:
      LayoutReader(LineReader &source, const ParameterSpace &parameter_space)
          : lines(source), space(parameter_space)
      {
      }

      CsvLayout read(std::string &row)
      {
        // A title may name the parameters too, so the header is the last such row before the data.
        while (titles.size() <= most_title_rows && next_row(lines, row))
        {
          if (is_comment(row))
          {
            remember_comment(row);
            continue;
          }
          if (header && has_number(row, header->layout))
            return accept_header(*header);
          if (Header candidate = read_header(row); is_complete(candidate))
          {
            header = std::move(candidate);
            titles.clear();
          }
          else if (const std::optional<CsvLayout> layout = layout_without_header(row))
            return *layout;
          else
            titles.push_back(std::move(candidate));
        }

        if (header)
          accept_header(*header);
        else if (!titles.empty())
          refuse_titles();
        throw InputError(lines.name() + ": The file has no parameter point. Write the header " +
                         quote(join(space.names(), ",")) + " and a row for each point.");
      }

    private:
      [[noreturn]] void fail(const std::size_t line, const std::string &cause_and_remedy) const
      {
        throw InputError(place_text(lines.name(), line) + ": " + cause_and_remedy);
      }

      Header read_header(const std::string_view row, const char separator) const
      {
        const Cells cells = cells_of(row, separator);
        Header result{lines.line_number(),
                      std::string(row),
                      {},
                      {separator, count_to_last_filled(cells), cells.size(), {}}};
        for (const std::string_view cell : cells)
        {
          const bool is_quoted = cell.size() > 2 && cell.front() == '\'' && cell.back() == '\'';
          result.names.push_back(lower_case(is_quoted ? cell.substr(1, cell.size() - 2) : cell));
        }
        for (const Parameter &parameter : space.parameters())
        {
          const auto found =
              std::find(result.names.begin(), result.names.end(), lower_case(parameter.name));
          result.layout.columns.emplace_back();
          if (found != result.names.end())
          {
            result.layout.columns.back() = found - result.names.begin();
            ++result.n_found;
          }
        }
        return result;
      }

      /// With the separator that finds the most parameters.
      Header read_header(const std::string_view row) const
      {
        Header best = read_header(row, separators.front());
        for (const char separator : separators)
        {
          Header candidate = read_header(row, separator);
          const bool splits_first = best.n_found == 0 && best.names.size() == 1;
          if (candidate.n_found > best.n_found || splits_first)
            best = std::move(candidate);
        }
        // In a single column, a comma or a space is part of the number.
        if (best.names.size() == 1)
          best.layout.separator = '\t';
        return best;
      }

      bool is_complete(const Header &candidate) const
      {
        const std::vector<std::size_t> &free = space.free_positions();
        return candidate.n_found > 0 &&
               std::all_of(free.begin(), free.end(),
                           [&](const std::size_t i)
                           { return candidate.layout.columns[i].has_value(); });
      }

      static bool has_number(const std::string_view row, const CsvLayout &layout)
      {
        const Cells cells = cells_of(row, layout.separator);
        return std::any_of(layout.columns.begin(), layout.columns.end(),
                           [&](const std::optional<std::size_t> &column) {
                             return column && *column < cells.size() && cell_number(cells[*column]);
                           });
      }

      /// numpy.savetxt writes its header as a comment.
      void remember_comment(const std::string_view row)
      {
        Header candidate =
            read_header(row.substr(std::min(row.find_first_not_of(" \t#%/"), row.size())));
        if (candidate.n_found == 0)
          return;
        if (comments.size() == most_title_rows)
          comments.erase(comments.begin());
        comments.push_back(std::move(candidate));
      }

      CsvLayout accept_header(const Header &chosen) const
      {
        for (std::size_t i = 0; i < space.size(); ++i)
        {
          const std::string &name = space.parameters()[i].name;
          if (std::count(chosen.names.begin(), chosen.names.end(), lower_case(name)) > 1)
            fail(chosen.line, "The header has the column " + quote(name) + " twice. Remove one.");
          if (!chosen.layout.columns[i] &&
              (!space.parameters()[i].is_fixed() ||
               3 * edit_distance(name, nearest(name, other_names(chosen))) < name.size()))
            refuse_missing(chosen, name);
        }
        if (header && !titles.empty())
          fail(titles.front().line,
               "The row " + quote(titles.front().text) + " has no number where the header has a " +
                   "parameter. Correct it, use the header's separator, or start it with '# '.");
        return chosen.layout;
      }

      std::vector<std::string> other_names(const Header &candidate) const
      {
        std::vector<std::string> names = candidate.names;
        for (const std::optional<std::size_t> &column : candidate.layout.columns)
          if (column)
            names[*column].clear();
        names.erase(std::remove(names.begin(), names.end(), ""), names.end());
        return names;
      }

      [[noreturn]] void refuse_missing(const Header &candidate, const std::string &name) const
      {
        const std::string similar = nearest(name, other_names(candidate));
        fail(candidate.line,
             "The row " + quote(candidate.text) + " is neither a point nor a whole header: the " +
                 "column " + quote(name) + " is missing" +
                 (similar.empty() ? "" : " (the nearest is " + quote(similar) + ")") +
                 ". Write a header that names " + join(space.names(), ", ") + ".");
      }

      /// A row of text above data that have no header may be a misspelt header, or a damaged point.
      [[noreturn]] void refuse_titles() const
      {
        const Header &best = *std::max_element(titles.begin(), titles.end(),
                                               [](const Header &a, const Header &b) {
                                                 return std::pair(a.n_found, a.names.size()) <
                                                        std::pair(b.n_found, b.names.size());
                                               });
        std::string missing = space.parameters().front().name;
        for (const std::size_t i : space.free_positions())
          if (!best.layout.columns[i])
          {
            missing = space.parameters()[i].name;
            break;
          }
        refuse_missing(best, missing);
      }

      /// The layout of @p row if a comment above it names its columns.
      std::optional<CsvLayout> layout_from_comment(const std::string_view row) const
      {
        for (auto comment = comments.rbegin(); comment != comments.rend(); ++comment)
          for (const char separator : separators)
          {
            CsvLayout layout = comment->layout;
            layout.separator = separator;
            if (is_complete(*comment) && has_number(row, layout) &&
                count_to_last_filled(cells_of(row, separator)) <= layout.most_cells &&
                cells_of(row, separator).size() >= layout.least_cells)
            {
              accept_header(*comment);
              return layout;
            }
          }
        return std::nullopt;
      }

      /// The layout of @p row if it holds only numbers, with the parameters in their order.
      std::optional<CsvLayout> layout_from_numbers(const std::string_view row) const
      {
        for (const char separator : separators)
        {
          const Cells cells = cells_of(row, separator);
          const std::size_t count = count_to_last_filled(cells);
          const auto is_number = [](const std::string_view cell)
          { return cell.empty() || cell_number(cell); };
          if ((cells.size() == 1 && separator != ',') ||
              !std::all_of(cells.begin(), cells.end(), is_number))
            continue;

          CsvLayout layout{separator, count, count, {}};
          std::size_t column = 0;
          for (const Parameter &parameter : space.parameters())
            layout.columns.push_back(count < space.size() && parameter.is_fixed()
                                         ? std::nullopt
                                         : std::optional(column++));
          return layout;
        }
        return std::nullopt;
      }

      /// Nothing if @p row is not data.
      std::optional<CsvLayout> layout_without_header(const std::string_view row) const
      {
        if (header)
          return std::nullopt;
        const std::optional<CsvLayout> named = layout_from_comment(row);
        const std::optional<CsvLayout> plain = layout_from_numbers(row);
        if ((named || plain) && !titles.empty())
          refuse_titles();
        if (named || !plain)
          return named;

        const std::size_t count = plain->most_cells;
        for (const Header &comment : comments)
          for (std::size_t i = 0; i < space.size(); ++i)
            if (comment.layout.least_cells == count && comment.layout.columns[i] &&
                comment.layout.columns[i] != plain->columns[i])
              accept_header(comment);
        if (count == 0 || (count != space.size() && count != space.free_positions().size()))
          fail(lines.line_number(), "The row " + quote(row) + " has " + counted(count, "column") +
                                        " for " + counted(space.size(), "parameter") +
                                        ", and no header is above it. Write a " +
                                        "header that names " + join(space.names(), ", ") + ".");
        return plain;
      }

      LineReader &lines;
      const ParameterSpace &space;
      std::optional<Header> header;

      /// The rows that are neither header nor data, since the latest header.
      std::vector<Header> titles;
      std::vector<Header> comments;
    };
  }

  bool split_cells(std::string_view row, const char separator, Cells &cells)
  {
    const auto is_separator = [separator](const char c)
    { return c == separator || (separator == ' ' && c == '\t'); };

    cells.clear();
    if (separator == ' ')
      row = trim(row);
    while (true)
    {
      while (!row.empty() && (row.front() == ' ' || (row.front() == '\t' && separator != '\t')))
        row.remove_prefix(1);
      const std::size_t mark = starts_with(row, "\"") ? closing_mark(row) : 0;
      if (mark == none)
        return false;

      const std::size_t end =
          std::find_if(row.begin() + mark, row.end(), is_separator) - row.begin();
      const std::string_view cell = trim(row.substr(0, end));
      cells.push_back(mark > 0 && mark + 1 == cell.size() ? trim(cell.substr(1, mark - 1)) : cell);
      if (end == row.size())
        return true;
      row.remove_prefix(end + 1);
    }
  }

  std::optional<double> cell_number(const std::string_view cell)
  {
    const std::size_t comma = cell.find(',');
    if (comma == none)
      return to_number(cell);
    std::string copy(cell);
    copy[comma] = '.';
    return to_number(copy);
  }

  bool next_row(LineReader &lines, std::string &row)
  {
    while (lines.next(row))
    {
      if (!is_ascii(row))
        row = plain_symbols(row);
      if (row.find_first_not_of(" \t\f,;") != none)
        return true;
    }
    return false;
  }

  bool is_comment(std::string_view row)
  {
    row = trim(row);
    if (!starts_with(row, "#"))
      return starts_with(row, "%") || starts_with(row, "//");

    // Such as #N/A, #DIV/0! and #NAME?, in the spreadsheet's language.
    const std::string_view cell = row.substr(0, row.find_first_of(" \t,;"));
    const bool is_error =
        cell == "#N/A" || cell == "#NV" ||
        ((cell.back() == '!' || cell.back() == '?') && cell.size() > 2 &&
         cell.find_first_not_of("#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") == cell.size() - 1);
    return !is_error;
  }

  CsvLayout read_layout(LineReader &lines, const ParameterSpace &space, std::string &row)
  {
    return LayoutReader(lines, space).read(row);
  }
}

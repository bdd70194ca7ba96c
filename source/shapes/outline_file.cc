#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/points/internal/csv_row.h>
#include <cutrom/points/internal/point_file.h>
#include <cutrom/shapes/internal/readers.h>
#include <cutrom/shapes/internal/solid.h>

namespace CutROM::internal
{
  namespace
  {
    using Loop = std::vector<Place<2>>;

    /// The points of a table, in the runs that blank rows separate.
    std::vector<Loop> read_runs(const std::string &text, const std::string &name)
    {
      PointFile file(LineReader(text, name),
                     {{"x", -HUGE_VAL, HUGE_VAL}, {"y", -HUGE_VAL, HUGE_VAL}});
      std::vector<Loop> runs;
      for (std::size_t count = 1; const std::optional<ParameterPoint> point = file.next(); ++count)
      {
        check_count(count, most_facets, "point");
        if (runs.empty() || file.follows_blank_row())
          runs.emplace_back();
        runs.back().emplace_back(point->data());
      }
      return runs;
    }

    Loop joined(const std::vector<Loop> &runs)
    {
      Loop all;
      for (const Loop &run : runs)
        all.insert(all.end(), run.begin(), run.end());
      return all;
    }

    /// Lednicer's airfoil files give the numbers of points, and then each side from the nose on.
    std::optional<Loop> as_two_sides(const Loop &rows)
    {
      const Place<2> &counts = rows.front();
      if (counts.minCoeff() < 2 || counts != counts.array().floor().matrix() ||
          counts.sum() != double(rows.size() - 1))
        return std::nullopt;
      const auto lower = rows.begin() + 1 + std::ptrdiff_t(counts[0]);
      if ((*lower - rows[1]).norm() > 0.05 * (rows.back() - rows[1]).norm())
        return std::nullopt;
      Loop loop(std::make_reverse_iterator(lower), rows.rend() - 1);
      loop.insert(loop.end(), lower, rows.end());
      return loop;
    }

    /// A first row of whole numbers, far from all the points, counts them.
    void refuse_wrong_counts(const Loop &rows)
    {
      Eigen::AlignedBox2d bounds;
      for (std::size_t i = 1; i < rows.size(); ++i)
        bounds.extend(rows[i]);
      if (rows.size() > 8 && rows[0] == rows[0].array().floor().matrix() &&
          bounds.exteriorDistance(rows[0]) > 3 * bounds.diagonal().norm())
        throw BadValue(
            "Its first row, " + exact_text(rows[0][0]) + " and " + exact_text(rows[0][1]) +
            ", seems to count points, but these are not the two sides of the " +
            counted(rows.size() - 1, "point") +
            " that follow. Correct it or remove it; if it is a point, start the loop elsewhere.");
    }

    double longest_step(const Loop &run)
    {
      double longest = 0;
      for (std::size_t i = 1; i < run.size(); ++i)
        longest = std::max(longest, (run[i] - run[i - 1]).norm());
      return longest;
    }

    /// A blank row beside a run that is too short for a loop is a stray one. One that may be is
    /// refused.
    std::vector<Loop> without_stray_breaks(const std::vector<Loop> &runs)
    {
      std::vector<Loop> kept{runs.front()};
      for (std::size_t i = 1; i < runs.size(); ++i)
      {
        Loop &last = kept.back();
        if (last.size() < 3 || runs[i].size() < 3)
        {
          last.insert(last.end(), runs[i].begin(), runs[i].end());
          continue;
        }
        const double step = longest_step(last);
        if ((last.front() - last.back()).norm() > 1.5 * step &&
            (runs[i].front() - last.back()).norm() < 1.5 * step &&
            std::count(last.begin(), last.end(), last.back()) == 1)
          throw BadValue("The outline seems to go on across the blank row after the point (" +
                         exact_text(last.back()[0]) + ", " + exact_text(last.back()[1]) +
                         "). Remove that row, or end the loop by repeating its first point.");
        kept.push_back(runs[i]);
      }
      return kept;
    }

    /// A loop ends with its run, or where it comes back to its first point.
    std::vector<Loop> loops_of(const std::vector<Loop> &runs)
    {
      const Loop all_points = joined(runs);
      const std::optional<Loop> airfoil = as_two_sides(all_points);
      if (!airfoil)
        refuse_wrong_counts(all_points);
      std::vector<Loop> loops;
      for (const Loop &run : airfoil ? std::vector<Loop>{*airfoil} : without_stray_breaks(runs))
      {
        bool is_open = false;
        for (std::size_t i = 0; i < run.size(); ++i)
        {
          if (i > 0 && run[i] == run[i - 1])
            continue;
          if (!is_open)
            loops.emplace_back();
          is_open = loops.back().empty() || run[i] != loops.back().front();
          if (is_open)
            loops.back().push_back(run[i]);
        }
      }
      return loops;
    }

    /// The thin trailing edge of a published airfoil may do so slightly.
    void refuse_self_crossing(const Facets<2> &segments)
    {
      const FacetTree<2> tree(segments);
      const double slight = std::pow(1e-3 * tree.bounds().diagonal().norm(), 2);
      const auto reaches_past = [&](const Facet<2> &a, const Facet<2> &b) {
        return std::min(squared_distance<2>(b, a.col(0)), squared_distance<2>(b, a.col(1))) >
               slight;
      };
      for (const Facet<2> &segment : segments)
        tree.for_each_crossing(segment.col(0), segment.col(1) - segment.col(0), 1,
                               [&](const Facet<2> &other)
                               {
                                 if (reaches_past(segment, other))
                                   throw BadValue("The outline crosses itself after the point (" +
                                                  exact_text(segment(0, 0)) + ", " +
                                                  exact_text(segment(1, 0)) +
                                                  "). List the points in their order, with a blank "
                                                  "row between two loops and none within one.");
                               });
    }

    /// Such as "0 0 ! origin", "-0.1 O.0" or "nan nan", which must not pass for a title or a note.
    bool may_be_damaged_point(const std::string &row)
    {
      const std::string text = lower_case(row);
      Cells cells;
      if (!split_cells(text, ' ', cells) || cells.size() < 2)
        return false;
      const auto is_value = [](const std::string_view cell)
      { return cell_number(cell) || cell == "nan" || cell == "inf" || cell == "-inf"; };
      const auto is_nearly = [&](const std::string_view cell)
      {
        return is_value(cell) || (cell.find('.') != std::string_view::npos &&
                                  std::count_if(cell.begin(), cell.end(), starts_name) <= 1);
      };
      return (is_value(cells[0]) && is_nearly(cells[1])) ||
             (is_nearly(cells[0]) && is_value(cells[1]));
    }

    std::size_t count_numbers(const std::string &row)
    {
      std::size_t most = 0;
      Cells cells;
      for (const char separator : {' ', ',', ';'})
        if (split_cells(row, separator, cells) &&
            std::all_of(cells.begin(), cells.end(),
                        [](const std::string_view cell)
                        { return cell.empty() || cell_number(cell); }))
          most = std::max(most, cells.size());
      return most;
    }
  }

  std::unique_ptr<ShapeFunction> read_csv_outline(const std::string &bytes, const std::string &name)
  {
    Shells<2> shells;
    std::size_t n_points = 0;
    for (const Loop &loop : loops_of(read_runs(bytes, name)))
    {
      if (loop.size() < 3)
        throw BadValue(
            "The loop that starts at (" + exact_text(loop[0][0]) + ", " + exact_text(loop[0][1]) +
            ") has fewer than three points. A blank row ends a loop, and so does its first point.");
      Facets<2> &segments = shells.closed.emplace_back(loop.size());
      for (std::size_t i = 0; i < loop.size(); ++i)
      {
        if (loop[i].norm() > 1e30)
          throw BadValue("A coordinate exceeds 1e30. Correct it.");
        segments[i] << loop[i], loop[(i + 1) % loop.size()];
      }
      refuse_self_crossing(segments);
      n_points += loop.size();
    }
    const std::string size =
        counted(n_points, "point") + " in " + counted(shells.closed.size(), "loop");
    return make_solid(std::move(shells), size);
  }

  std::unique_ptr<ShapeFunction> read_dat_outline(const std::string &bytes, const std::string &name)
  {
    std::vector<std::string> rows;
    LineReader lines(bytes, name);
    for (std::string row; lines.next(row);)
      rows.push_back(row);

    // An airfoil has titles above its points, sometimes the four sides of a grid, and notes below.
    const auto has_numbers = [](const std::string &row)
    { return row.find_first_of("0123456789") != std::string::npos && count_numbers(row) >= 2; };
    const auto is_header = [](const std::string &row)
    {
      const std::string word = lower_case(trim(row)) + " ";
      return (word[0] == 'x' || word[0] == 'y') &&
             (word[1] == ' ' || word[1] == '\t' || word[1] == ',' || word[1] == ';');
    };
    const auto is_note = [](const std::string &row)
    { return trim(row).empty() || (starts_name(trim(row).front()) && !may_be_damaged_point(row)); };
    auto first = std::find_if(rows.begin(), rows.end(), has_numbers);
    if (rows.end() - first > 1 && has_numbers(first[1]) && count_numbers(first[0]) == 4 &&
        count_numbers(first[1]) == 2)
      first++->clear();
    for (auto row = rows.begin(); row != first; ++row)
      if (!is_header(*row) && !is_comment(*row) && !may_be_damaged_point(*row))
        row->clear();
    while (!rows.empty() && is_note(rows.back()))
      rows.pop_back();
    return read_csv_outline(join(rows, "\n"), name);
  }
}

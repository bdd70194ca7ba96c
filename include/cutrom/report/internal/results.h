#pragma once

#include <cutrom/base/internal/files.h>
#include <cutrom/workflows/internal/query_points.h>
#include <cutrom/workflows/internal/solve.h>

// The file results.csv.
namespace CutROM::internal
{
  /// The columns of a table, and how a @p Row fills each.
  template <typename Row>
  class Columns
  {
  public:
    void add(std::string name, std::function<std::string(const Row &)> cell)
    {
      column_names.push_back(std::move(name));
      cell_makers.push_back(std::move(cell));
    }

    const std::vector<std::string> &names() const { return column_names; }

    std::vector<std::string> cells(const Row &row) const
    {
      std::vector<std::string> result;
      result.reserve(cell_makers.size());
      for (const auto &make_cell : cell_makers)
        result.push_back(make_cell(row));
      return result;
    }

  private:
    std::vector<std::string> column_names;
    std::vector<std::function<std::string(const Row &)>> cell_makers;
  };

  Columns<SolveRow> solve_columns(const ParametricProblem &problem);

  /// The request must name its method, unless there is a tolerance.
  Columns<QueryRow> query_columns(const ParametricProblem &problem, const QueryOptions &options);

  /// Refuses a parameter that is named like a column of any table of this problem.
  void refuse_column_names(const ParametricProblem &problem);

  /// Streams rows to the disk. An earlier `results.csv` stays whole until finish().
  class ResultsFile
  {
  public:
    ResultsFile(std::filesystem::path output_directory, const std::vector<std::string> &header);

    void add(const std::vector<std::string> &cells);
    std::size_t n_rows() const { return rows; }

    /// Returns the path of `results.csv`.
    std::filesystem::path finish();

    /// Keeps the rows so far as `results.partial.csv`, and returns its path.
    std::filesystem::path finish_early();

  private:
    std::filesystem::path publish_as(const std::string &name);

    std::filesystem::path directory;
    AtomicFile file;
    std::size_t rows = 0;
  };
}

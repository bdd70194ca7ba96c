#pragma once

#include <cutrom/shapes/internal/shape_function.h>

#include <memory>

// Each takes the content of a file and its name. Bad content is a BadValue or an InputError.
namespace CutROM::internal
{
  constexpr std::size_t most_file_bytes = 500000000;
  constexpr std::size_t most_facets = 5000000;
  constexpr std::size_t most_pixels_or_entries = 50000000;

  std::unique_ptr<ShapeFunction> read_stl(const std::string &bytes, const std::string &name);
  std::unique_ptr<ShapeFunction> read_obj(const std::string &bytes, const std::string &name);
  std::unique_ptr<ShapeFunction> read_csv_outline(const std::string &bytes,
                                                  const std::string &name);
  std::unique_ptr<ShapeFunction> read_dat_outline(const std::string &bytes,
                                                  const std::string &name);
  std::unique_ptr<ShapeFunction> read_png(const std::string &bytes, const std::string &name);
  std::unique_ptr<ShapeFunction> read_npy(const std::string &bytes, const std::string &name);

  /// A BadValue if there are more than @p most of these things.
  void check_count(std::size_t count, std::size_t most, const std::string &noun);
}

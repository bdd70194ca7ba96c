#include <cutrom/base/internal/files.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/report/internal/field_files.h>
#include <cutrom/report/vtu.h>

namespace CutROM::internal
{
  namespace
  {
    /// Files count from 1.
    std::string numbered(const std::size_t index, const std::size_t digits)
    {
      const std::string number = std::to_string(index + 1);
      return "-" + std::string(digits - std::min(digits, number.size()), '0') + number;
    }

    std::string stem_of(const std::size_t point)
    {
      return "solution" + numbered(point, 6);
    }

    std::string frame_name(const std::size_t point, const std::size_t time)
    {
      return stem_of(point) + numbered(time, 4) + ".vtu";
    }
  }

  void FieldFiles::write(const ParametricProblem &problem, const std::size_t point,
                         const std::size_t time, const Shape &shape,
                         const std::vector<NamedField> &fields) const
  {
    std::map<std::string, DenseVector> by_name;
    for (const NamedField &field : fields)
      by_name[field.name] = field.values;
    write_vtu(directory / (is_series() ? frame_name(point, time) : stem_of(point) + ".vtu"),
              problem, shape, by_name);
    if (!is_series() || time + 1 < times.size())
      return;

    std::string text =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
    for (std::size_t k = 0; k < times.size(); ++k)
      text += "<DataSet timestep=\"" + exact_text(times[k].value()) + "\" file=\"" +
              frame_name(point, k) + "\"/>\n";
    write_file(directory / (stem_of(point) + ".pvd"), text + "</Collection>\n</VTKFile>\n");
    remove_frames(point, times.size());
  }

  bool FieldFiles::remove_frames(const std::size_t point, const std::size_t first) const
  {
    std::size_t time = first;
    while (std::filesystem::remove(directory / frame_name(point, time)))
      ++time;
    return time > first;
  }

  void FieldFiles::remove_beyond(const std::size_t n_points) const
  {
    for (std::size_t point = n_points;
         is_series() ? remove_frames(point, 0)
                     : std::filesystem::remove(directory / (stem_of(point) + ".vtu"));
         ++point)
      std::filesystem::remove(directory / (stem_of(point) + ".pvd"));
  }
}

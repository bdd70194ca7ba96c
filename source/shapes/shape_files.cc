#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/settings/internal/key.h>
#include <cutrom/shapes/internal/readers.h>
#include <cutrom/shapes/internal/shape_files.h>
#include <cutrom/snapshots/internal/checksum.h>

#include <fstream>

namespace CutROM::internal
{
  namespace
  {
    using Reader = std::unique_ptr<ShapeFunction> (*)(const ShapeInput &);

    Reader reader_for(const std::string &extension)
    {
      static const std::map<std::string, Reader> readers{
          {".stl", read_stl},         {".obj", read_obj}, {".csv", read_csv_outline},
          {".dat", read_dat_outline}, {".png", read_png}, {".npy", read_npy}};
      if (readers.count(extension) == 0)
        throw BadValue("Its name must end with .stl, .obj, .csv, .dat, .png or .npy. Convert it to "
                       "one of these.");
      return readers.at(extension);
    }

    std::string read_bytes(const std::filesystem::path &path)
    {
      std::error_code error;
      const std::uintmax_t size = std::filesystem::file_size(path, error);
      if (error)
        throw BadValue("It cannot be read: " + error.message() +
                       ". Its path is relative to the .prm that names it.");
      check_count(size, most_file_bytes, "byte");
      std::string bytes(size, '\0');
      if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::streamsize(size)))
        throw BadValue("It cannot be read. Check its permissions.");
      return bytes;
    }

    std::shared_ptr<const ShapeFile> load(const NamedFile &entry, const FileSource &source,
                                          std::vector<std::string> &warnings)
    {
      const std::string extension =
          lower_case(std::filesystem::path(entry.path).extension().string());
      const Reader read = reader_for(extension);
      auto file = std::make_shared<ShapeFile>();
      file->path = entry.path;
      file->bytes = source ? source(entry.name) : read_bytes(entry.path);
      if (file->bytes.empty())
        throw BadValue("It is empty. Copy or export it again.");

      std::unique_ptr<ShapeFunction> function = read({file->bytes, entry.path, warnings});
      function->name = entry.name;
      file->function = std::move(function);
      file->checksum = extension + " " + checksum(file->bytes);
      return file;
    }

    /// Returns the warnings.
    std::vector<std::string> fill_cache(const Settings &settings, const FileSource &source)
    {
      FileCache &cache = settings.file_cache();
      const std::lock_guard<std::mutex> lock(cache.mutex);
      std::vector<std::string> all_warnings;
      for (const NamedFile &entry : split_named_files(settings.text(files_key)))
      {
        if (cache.files.count(entry.name) > 0)
          continue;
        const std::string place =
            entry.path + ", the file of " + entry.name + " in " + files_key + ": ";
        std::vector<std::string> warnings;
        try
        {
          cache.files.emplace(entry.name, load(entry, source, warnings));
        }
        catch (const BadValue &error)
        {
          throw InputError(place + error.what());
        }
        for (const std::string &warning : warnings)
          all_warnings.push_back(place + warning);
      }
      return all_warnings;
    }
  }

  void check_count(const std::size_t count, const std::size_t most, const std::string_view noun)
  {
    if (count > most)
      throw BadValue(
          "It has more than the limit of " + counted(most, std::string(noun)) +
          ". Export it more coarsely: detail below the cells of the mesh is lost anyway.");
  }

  std::string describe_box(const Box &box, const unsigned int dimension)
  {
    std::vector<std::string> sides;
    for (unsigned int d = 0; d < dimension; ++d)
      sides.push_back("[" + short_text(box.lower[d], 5) + ", " + short_text(box.upper[d], 5) + "]");
    return join(sides, " × ");
  }

  const ShapeFiles &shape_files(const Settings &settings, const FileSource &source)
  {
    fill_cache(settings, source);
    return settings.file_cache().files;
  }

  std::vector<std::string> read_shape_files(const Settings &settings)
  {
    return fill_cache(settings, {});
  }

  std::string describe(const ShapeFile &file)
  {
    const ShapeFunction &function = *file.function;
    return function.name + " is " + std::filesystem::path(file.path).filename().string() +
           ", with " + function.size + " in " +
           describe_box(function.extent, function.n_arguments) + ".";
  }
}

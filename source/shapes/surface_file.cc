// Assimp reads STL and OBJ. It is given only the geometry, in plain text that has been checked,
// since it takes no other encoding and passes over much that is broken.

#include <cutrom/base/internal/line_reader.h>
#include <cutrom/base/internal/numbers.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/unicode.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/points/internal/csv_row.h>
#include <cutrom/shapes/internal/readers.h>
#include <cutrom/shapes/internal/solid.h>

#include <assimp/Importer.hpp>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <boost/endian/conversion.hpp>

namespace CutROM::internal
{
  namespace
  {
    constexpr std::size_t header_bytes = 84;
    constexpr std::size_t triangle_bytes = 50;

    std::unique_ptr<ShapeFunction> import_surface(const std::string &content,
                                                  const char *const format)
    {
      Facets<3> triangles;
      Assimp::Importer importer;
      const aiScene *const scene = importer.ReadFileFromMemory(content.data(), content.size(),
                                                               aiProcess_Triangulate, format);
      if (!scene)
        throw BadValue("It cannot be read: " + excerpt(importer.GetErrorString()) +
                       ". Export it again.");
      for (unsigned int m = 0; m < scene->mNumMeshes; ++m)
        for (unsigned int f = 0; f < scene->mMeshes[m]->mNumFaces; ++f)
          if (const aiFace &face = scene->mMeshes[m]->mFaces[f]; face.mNumIndices == 3)
          {
            Facet<3> &triangle = triangles.emplace_back();
            for (int i = 0; i < 3; ++i)
            {
              const aiVector3D &corner = scene->mMeshes[m]->mVertices[face.mIndices[i]];
              triangle.col(i) << corner.x, corner.y, corner.z;
            }
            if (!triangle.allFinite())
              throw BadValue("Triangle " + std::to_string(triangles.size()) +
                             " has a corner that is not finite. Export it again.");
          }
      importer.FreeScene();
      check_count(triangles.size(), most_facets, "triangle");
      return make_solid(find_shells(triangles), counted(triangles.size(), "triangle"));
    }

    /// The lines of a text file, as words in lower case.
    class WordLines
    {
    public:
      WordLines(const std::string &bytes, const std::string &name) : lines(bytes, name) {}

      /// Skips what is blank or a comment, and joins a line that ends with a backslash to the next.
      bool next()
      {
        words.clear();
        for (std::string line; lines.next(line);)
        {
          line = lower_case(is_ascii(line) ? line : plain_symbols(line));
          for (std::size_t first = line.find_first_not_of(" \t");
               first < line.size() && line[first] != '#';)
          {
            const std::size_t end = std::min(line.find_first_of(" \t", first), line.size());
            words.push_back(line.substr(first, end - first));
            first = line.find_first_not_of(" \t", end);
          }
          if (!words.empty() && words.back() != "\\")
            return true;
          if (!words.empty())
            words.pop_back();
        }
        return !words.empty();
      }

      /// The three numbers after the first word, and a line end.
      std::string coordinates() const
      {
        std::string text;
        for (std::size_t i = 1; i <= 3; ++i)
        {
          const std::optional<double> value = cell_number(i < words.size() ? words[i] : "");
          if (!value || std::abs(*value) > 1e30)
            fail("is no vertex of three finite numbers");
          text += " " + short_text(std::abs(*value) < 1e-30 ? 0 : *value, 12);
        }
        return text + "\n";
      }

      [[noreturn]] void fail(const std::string &cause) const
      {
        throw BadValue("Line " + std::to_string(lines.line_number()) + ", " +
                       quote(join(words, " ")) + ", " + cause +
                       ". The file may be damaged or truncated.");
      }

      std::vector<std::string> words;

    private:
      LineReader lines;
    };

    std::string plain_stl(WordLines lines)
    {
      std::string text = "solid part\n";
      std::size_t n_vertices = 0;
      bool is_ended = false;
      while (lines.next())
      {
        const std::string &word = lines.words.front();
        if (word == "vertex")
        {
          text += (n_vertices % 3 == 0 ? "facet normal 0 0 0\nouter loop\nvertex" : "vertex") +
                  lines.coordinates();
          text += ++n_vertices % 3 == 0 ? "endloop\nendfacet\n" : "";
          check_count(n_vertices / 3, most_facets, "triangle");
        }
        else if (n_vertices % 3 != 0)
          lines.fail("follows a facet that has no three vertices");
        is_ended = starts_with(word, "endsolid") ||
                   (word == "end" && starts_with(join(lines.words, " "), "end solid")) ||
                   (is_ended && word != "vertex");
      }
      if (n_vertices == 0)
        throw BadValue("It has no triangle. Check that it is a whole STL file.");
      if (!is_ended)
        throw BadValue("It is truncated: no 'endsolid' follows its " +
                       counted(n_vertices / 3, "triangle") + ". Copy or export it again.");
      return text + "endsolid part\n";
    }

    std::string plain_obj(WordLines lines)
    {
      std::string vertices;
      std::string faces;
      double n_vertices = 0;
      double largest_number = 0;
      std::size_t n_triangles = 0;
      while (lines.next())
        if (lines.words.front() == "v")
        {
          vertices += "v" + lines.coordinates();
          ++n_vertices;
        }
        else if (lines.words.front() == "f")
        {
          if (lines.words.size() < 4 || lines.words.size() > 10000)
            lines.fail("is no face of 3 to 10000 corners");
          check_count(n_triangles += lines.words.size() - 3, most_facets, "triangle");
          faces += "f";
          for (std::size_t i = 1; i < lines.words.size(); ++i)
          {
            // A negative number counts back from the latest vertex.
            double number =
                to_number(lines.words[i].substr(0, lines.words[i].find('/'))).value_or(0);
            number += number < 0 ? n_vertices + 1 : 0;
            if (number < 1 || number > 1e9 || number != std::floor(number))
              lines.fail("has a corner that is no vertex");
            largest_number = std::max(largest_number, number);
            faces += " " + std::to_string(long(number));
          }
          faces += "\n";
        }
      if (n_triangles == 0 || largest_number > n_vertices)
        throw BadValue("It has no face, or one with a vertex that is missing. Check that it is a "
                       "whole OBJ file.");
      return vertices + faces;
    }
  }

  std::unique_ptr<ShapeFunction> read_stl(const std::string &bytes, const std::string &name)
  {
    // The header of a binary file may start with "solid" too, but its count has a zero byte. So
    // has a text of wide characters, which soon names a vertex.
    const std::size_t count =
        bytes.size() < header_bytes
            ? 0
            : boost::endian::load_little_u32(reinterpret_cast<const unsigned char *>(bytes.data()) +
                                             header_bytes - 4);
    const std::size_t needed = header_bytes + triangle_bytes * count;
    std::string start = bytes.substr(0, 4000);
    const auto n_zeros = std::size_t(std::count(start.begin(), start.end(), '\0'));
    start.erase(std::remove(start.begin(), start.end(), '\0'), start.end());
    const bool has_binary_size =
        count > 0 && bytes.size() >= needed && bytes.size() < needed + triangle_bytes;
    if (!has_binary_size && (n_zeros == 0 || lower_case(start).find("vertex") != std::string::npos))
      return import_surface(plain_stl({bytes, name}), "stl");

    if (needed > bytes.size())
      throw BadValue("It is truncated: its header announces " + counted(count, "triangle") +
                     ", which take " + counted(needed, "byte") + ", and it has " +
                     std::to_string(bytes.size()) + ". Copy or export it again.");
    if (count == 0 || bytes.size() - needed >= triangle_bytes)
      throw BadValue(
          "Its header announces " + counted(count, "triangle") + ", but it has room for " +
          std::to_string((bytes.size() - header_bytes) / triangle_bytes) + ". Export it again.");
    check_count(count, most_facets, "triangle");
    return import_surface(
        bytes.substr(0, needed).replace(0, header_bytes - 4, header_bytes - 4, ' '), "stl");
  }

  std::unique_ptr<ShapeFunction> read_obj(const std::string &bytes, const std::string &name)
  {
    return import_surface(plain_obj({bytes, name}), "obj");
  }
}

#pragma once

#include <cutrom/base/internal/text.h>

#include <Eigen/Core>

#include <array>
#include <cstring>

// Writes shapes as other programs would.
namespace CutROM
{
  using Corner = Eigen::Vector3d;
  using Triangles = std::vector<std::array<Corner, 3>>;

  inline Triangles operator+(Triangles first, const Triangles &second)
  {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  }

  inline Triangles brick(const Corner &lower, const Corner &upper)
  {
    Triangles triangles;
    for (int face = 0; face < 6; ++face)
    {
      const int d = face / 2;
      const auto corner = [&](const bool first, const bool second)
      {
        Corner result = face % 2 == 0 ? lower : upper;
        result[(d + 1) % 3] = (first ? upper : lower)[(d + 1) % 3];
        result[(d + 2) % 3] = (second ? upper : lower)[(d + 2) % 3];
        return result;
      };
      triangles.push_back({corner(false, false), corner(true, false), corner(true, true)});
      triangles.push_back({corner(false, false), corner(true, true), corner(false, true)});
    }
    return triangles;
  }

  inline Triangles cube(const double half)
  {
    return brick(Corner::Constant(-half), Corner::Constant(half));
  }

  /// The unit sphere, with triangles of no area at its poles.
  inline Triangles globe(const int n)
  {
    const auto corner = [n](const int i, const int j)
    {
      const double width = i % n == 0 ? 0 : std::sin(M_PI * i / n);
      const double angle = M_PI * (j % (2 * n)) / n;
      return Corner(width * std::cos(angle), width * std::sin(angle), std::cos(M_PI * i / n));
    };
    Triangles triangles;
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < 2 * n; ++j)
      {
        triangles.push_back({corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)});
        triangles.push_back({corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)});
      }
    return triangles;
  }

  inline std::string coordinates_of(const Corner &corner)
  {
    return internal::exact_text(corner[0]) + " " + internal::exact_text(corner[1]) + " " +
           internal::exact_text(corner[2]);
  }

  inline std::string text_stl(const Triangles &triangles, const std::string &line_end = "\n")
  {
    std::vector<std::string> lines{"solid St\xfctze"};
    for (const auto &corners : triangles)
    {
      lines.insert(lines.end(), {" facet normal nan 0 0", "  outer loop"});
      for (const Corner &corner : corners)
        lines.push_back("\tVERTEX " + coordinates_of(corner));
      lines.insert(lines.end(), {"  endloop", " endfacet"});
    }
    lines.emplace_back("endsolid");
    return internal::join(lines, line_end);
  }

  template <typename Number>
  std::string bytes_of(const Number number)
  {
    std::string bytes(sizeof(number), ' ');
    std::memcpy(bytes.data(), &number, sizeof(number));
    return bytes;
  }

  inline std::string binary_stl(const Triangles &triangles)
  {
    std::string bytes = "solid, but binary";
    bytes.resize(80, ' ');
    bytes += bytes_of(std::uint32_t(triangles.size()));
    for (const auto &corners : triangles)
    {
      bytes.append(12, '\0');
      for (const Corner &corner : corners)
        for (const double x : corner)
          bytes += bytes_of(float(x));
      bytes.append(2, '\0');
    }
    return bytes;
  }

  inline std::string npy_with_header(const std::string &header, const std::string &entries)
  {
    return std::string("\x93NUMPY\x01") + '\0' + bytes_of(std::uint16_t(header.size())) + header +
           entries;
  }

  inline std::string npy(const std::string &type, const std::string &shape,
                         const std::string &entries, const std::string &is_fortran = "False")
  {
    return npy_with_header("{'descr': '" + type + "', 'fortran_order': " + is_fortran +
                               ", 'shape': " + shape + ", }  \n",
                           entries);
  }
}

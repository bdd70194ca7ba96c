#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/gzip_file.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <fstream>
#include <memory>

namespace CutROM::internal
{
  namespace
  {
    [[noreturn]] void fail_to_write(const std::string &file)
    {
      const std::string reason = std::generic_category().message(errno);
      throw ComputationError("Cannot unpack a file into " + quote(file) + ": " + reason +
                             ". Set TMPDIR to another place, or unpack it with gunzip.");
    }
  }

  bool is_gzip_file(const std::filesystem::path &file)
  {
    std::ifstream stream(file, std::ios::binary);
    return stream.get() == 0x1f && stream.get() == 0x8b;
  }

  UnpackedFile::UnpackedFile()
  {
    std::string name = (std::filesystem::temp_directory_path() / "cutrom-XXXXXX").string();
    const int descriptor = mkstemp(name.data());
    if (descriptor < 0)
      fail_to_write(name);
    close(descriptor);
    copy = name;
  }

  // After the delegation, the destructor runs even if this throws.
  UnpackedFile::UnpackedFile(const std::filesystem::path &packed,
                             const std::string_view expected_start)
      : UnpackedFile()
  {
    const std::unique_ptr<gzFile_s, decltype(&gzclose)> source(gzopen(packed.c_str(), "rb"),
                                                               gzclose);
    if (!source)
      throw BadValue(std::generic_category().message(errno));

    std::ofstream destination(copy, std::ios::binary);
    std::string block(1 << 20, '\0');
    for (bool is_first = true;; is_first = false)
    {
      const int count = gzread(source.get(), block.data(), block.size());
      int status = Z_OK;
      gzerror(source.get(), &status);
      if (status != Z_OK)
        throw BadValue("it is packed with gzip, and is truncated or damaged");
      if (!destination.write(block.data(), count).flush())
        fail_to_write(copy.string());
      if (count == 0 || (is_first && !starts_with(block, expected_start)))
        return;
    }
  }

  UnpackedFile::~UnpackedFile()
  {
    std::error_code ignored;
    std::filesystem::remove(copy, ignored);
  }
}

#pragma once

#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

namespace CutROM
{
  inline std::string file_content(const std::filesystem::path &file)
  {
    std::ostringstream content;
    content << std::ifstream(file, std::ios::binary).rdbuf();
    return content.str();
  }
}

# Puts the markup, the style and the scripts of explore.html into a header of the library.

set(assets ${PROJECT_SOURCE_DIR}/source/explorer/assets)

function(read_asset name variable)
  file(READ ${assets}/${name} content)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${assets}/${name})
  set(${variable} "R\"asset(${content})asset\"" PARENT_SCOPE)
endfunction()

read_asset(body.html body)
read_asset(style.css style)
set(scripts "")
foreach(name datasets fits solids formulas lattice geometry transport model picture controls)
  read_asset(${name}.js script)
  string(APPEND scripts "${script},\n")
endforeach()

file(CONFIGURE OUTPUT generated/explorer_assets.h @ONLY CONTENT [[
#pragma once

#include <array>

namespace CutROM::internal::explorer_assets
{
  constexpr const char *body = @body@;
  constexpr const char *style = @style@;
  constexpr std::array scripts{@scripts@};
}
]])
set_source_files_properties(source/explorer/page.cc PROPERTIES
  INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/generated)

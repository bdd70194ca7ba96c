# Finds the libraries, and defines cutrom::deal_ii and cutrom::private_dependencies.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "cutrom needs deal.II 9.4 or later. On Debian, contrib/quickstart installs it. "
    "For a deal.II of your own, pass -DDEAL_II_DIR=/path/to/deal.II or set that variable in the "
    "environment.")
endif()

if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(CUTROM_DEAL_II_VARIANT DEBUG)
else()
  set(CUTROM_DEAL_II_VARIANT RELEASE)
endif()

set(missing_features)
foreach(feature MPI P4EST TRILINOS LAPACK UMFPACK ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    string(APPEND missing_features "  DEAL_II_WITH_${feature}=ON\n")
  endif()
endforeach()
if(NOT CUTROM_DEAL_II_VARIANT IN_LIST DEAL_II_BUILD_TYPES)
  string(APPEND missing_features "  CMAKE_BUILD_TYPE=DebugRelease\n")
endif()
if(missing_features)
  message(FATAL_ERROR
    "The deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH} lacks features that cutrom needs. "
    "Use one that was configured with:\n${missing_features}")
endif()
message(STATUS "Found deal.II ${DEAL_II_VERSION} (${CUTROM_DEAL_II_VARIANT}): ${DEAL_II_PATH}")
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii_target.cmake)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json 3 REQUIRED)
find_package(NLopt 2.6 REQUIRED CONFIG NAMES NLopt PATH_SUFFIXES nlopt)
find_package(Spectra 1.0 REQUIRED CONFIG)
find_package(ZLIB REQUIRED)
find_package(PNG 1.6 REQUIRED)
find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS locale program_options)

# deal.II brings the parallel HDF5, and one process must not load two.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/compatibility.cmake)

# Not every version or packaging of these two has a CMake package.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

# What no public header shows. The tests use these too.
add_library(cutrom::private_dependencies INTERFACE IMPORTED)
target_include_directories(cutrom::private_dependencies INTERFACE
  ${CHOLMOD_INCLUDE_DIR})
target_link_libraries(cutrom::private_dependencies INTERFACE
  $<LINK_ONLY:Boost::locale> Boost::program_options nlohmann_json::nlohmann_json HDF5::HDF5
  NLopt::nlopt Spectra::Spectra ZLIB::ZLIB PNG::PNG
  ${CHOLMOD_LIBRARY} ${OPENBLAS_LIBRARY})

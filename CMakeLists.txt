cmake_minimum_required(VERSION 3.18)
project(cutrom VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Certified reduced order models on changing geometry")

option(CUTROM_BUILD_TESTS "Build the tests" ON)
option(CUTROM_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -fvect-cost-model=dynamic -DNDEBUG")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_COMPILER_LAUNCHER ccache)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_link_options(-fuse-ld=lld)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Woverloaded-virtual -fno-math-errno)

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
include(${DEAL_II_TARGET_CONFIG})
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options locale)
find_package(nlohmann_json 3 REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
add_library(cutrom SHARED ${sources})
add_library(cutrom::cutrom ALIAS cutrom)
target_include_directories(cutrom PUBLIC include)
target_include_directories(cutrom SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(cutrom PUBLIC ${DEAL_II_USER_DEFINITIONS} OMPI_SKIP_MPICXX
                           PRIVATE EIGEN_USE_BLAS)
target_compile_options(cutrom PRIVATE -fno-semantic-interposition)
target_link_libraries(cutrom PUBLIC ${DEAL_II_TARGET_RELEASE} Eigen3::Eigen
  PRIVATE Boost::program_options Boost::locale nlohmann_json::nlohmann_json
          ${MUPARSER_LIBRARY} ${OPENBLAS_LIBRARY} ${CHOLMOD_LIBRARY})

if(EXISTS ${PROJECT_SOURCE_DIR}/apps/cutrom/main.cc)
  add_executable(cutrom_app apps/cutrom/main.cc)
  set_target_properties(cutrom_app PROPERTIES OUTPUT_NAME cutrom)
  target_link_libraries(cutrom_app PRIVATE cutrom)
endif()

if(CUTROM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

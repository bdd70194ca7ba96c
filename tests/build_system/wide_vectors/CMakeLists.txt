# Compiles against a deal.II that seems to have been built for AVX, as those on clusters are.
cmake_minimum_required(VERSION 3.22)
project(wide_vectors C CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(deal.II REQUIRED HINTS ${DEAL_II_DIR})
string(APPEND DEAL_II_CXX_FLAGS " -mavx")
include(${CMAKE_CURRENT_SOURCE_DIR}/../../../contrib/cmake/deal_ii_target.cmake)

find_file(configuration deal.II/base/config.h HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
file(READ ${configuration} text)
string(REGEX REPLACE "(#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS) [0-9]+" "\\1 256" text "${text}")
file(WRITE ${PROJECT_BINARY_DIR}/include/deal.II/base/config.h "${text}")

file(WRITE ${PROJECT_BINARY_DIR}/width.cc "#include <deal.II/base/vectorization.h>\n"
  "static_assert(dealii::VectorizedArray<double>::size() == 4);\n")
add_library(width OBJECT ${PROJECT_BINARY_DIR}/width.cc)
target_include_directories(width BEFORE PRIVATE ${PROJECT_BINARY_DIR}/include)
target_link_libraries(width PRIVATE cutrom::deal_ii)

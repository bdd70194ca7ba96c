cmake_minimum_required(VERSION 3.22)
project(step-5 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()

find_package(cutrom REQUIRED)

# The program that was there before. It needs deal.II alone.
add_library(torsion_solver OBJECT torsion_solver.cc)
target_link_libraries(torsion_solver PUBLIC cutrom::deal_ii)
add_executable(torsion torsion.cc)
target_link_libraries(torsion PRIVATE torsion_solver)

add_executable(step-5 step-5.cc)
target_link_libraries(step-5 PRIVATE torsion_solver cutrom::cutrom)

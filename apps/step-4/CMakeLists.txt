cmake_minimum_required(VERSION 3.22)
project(step-4 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()

find_package(cutrom REQUIRED)

add_executable(step-4 step-4.cc)
target_link_libraries(step-4 PRIVATE cutrom::cutrom)

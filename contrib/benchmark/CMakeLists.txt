find_package(benchmark REQUIRED)

add_library(plain_solver OBJECT plain_solver.cc)
target_link_libraries(plain_solver PUBLIC cutrom::deal_ii)

file(GLOB benchmark_sources CONFIGURE_DEPENDS *_benchmark.cc)
add_executable(cutrom_benchmark main.cc ${benchmark_sources})
target_link_libraries(cutrom_benchmark PRIVATE plain_solver cutrom benchmark::benchmark)
target_include_directories(cutrom_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/apps/step-4)
target_compile_definitions(cutrom_benchmark PRIVATE SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}")

# A baseline counts only if it solves the same problem.
if(CUTROM_BUILD_TESTS)
  add_executable(test_plain_solver plain_solver_test.cc)
  target_link_libraries(test_plain_solver PRIVATE plain_solver test_main)
  add_cutrom_test(plain_solver test_plain_solver)
endif()

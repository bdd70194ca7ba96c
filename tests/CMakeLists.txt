find_package(GTest REQUIRED)

add_library(test_main OBJECT main.cc)
target_link_libraries(test_main PUBLIC cutrom GTest::gtest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}")

# One program for each folder: loading deal.II and starting MPI cost more than most tests.
foreach(folder base input reduction cutfem equations snapshots rom estimators workflows report)
  file(GLOB test_sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(test_sources)
    add_executable(test_${folder} ${test_sources})
    target_link_libraries(test_${folder} PRIVATE test_main)
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
endforeach()

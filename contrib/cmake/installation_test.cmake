# A test, for cmake -P: installs BUILD_DIRECTORY, moves the installation, and then builds and runs a
# copy of the step in STEP_DIRECTORY against it, as a user's own project would.

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${copy} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

cmake_path(GET STEP_DIRECTORY FILENAME step)
set(scratch ${BUILD_DIRECTORY}/tests/installation)
set(copy ${scratch}/${step})
file(REMOVE_RECURSE ${scratch})
file(COPY ${STEP_DIRECTORY} DESTINATION ${scratch})

run(${CMAKE_COMMAND} --install ${BUILD_DIRECTORY} --prefix ${scratch}/first_prefix)
file(RENAME ${scratch}/first_prefix ${scratch}/prefix)
run(${scratch}/prefix/bin/cutrom --version)

file(GLOB_RECURSE headers ${scratch}/prefix/*.h)
foreach(header IN LISTS headers)
  file(STRINGS ${header} internal_includes REGEX "^#include.*/internal/")
  if(internal_includes)
    message(FATAL_ERROR "${header} needs a header that is not installed: ${internal_includes}")
  endif()
endforeach()

run(${CMAKE_COMMAND} -B build -G ${GENERATOR} -DCMAKE_BUILD_TYPE=Release
    -DCMAKE_CXX_COMPILER=${COMPILER} -DCMAKE_PREFIX_PATH=${scratch}/prefix)
run(${CMAKE_COMMAND} --build build)
run(${copy}/build/${step})
file(REMOVE_RECURSE ${scratch})

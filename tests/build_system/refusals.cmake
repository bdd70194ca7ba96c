# Libraries that cannot work must stop the configuration, with the reason.

function(expect message)
  list(TRANSFORM ARGN PREPEND -D)
  execute_process(
    COMMAND ${CMAKE_COMMAND} ${ARGN} -P ${CMAKE_CURRENT_LIST_DIR}/../../contrib/cmake/compatibility.cmake
    ERROR_VARIABLE errors)
  if(NOT errors MATCHES "${message}")
    message(FATAL_ERROR "With ${ARGN}, expected '${message}' and got: ${errors}")
  endif()
endfunction()

file(WRITE bundling/include/deal.II/bundled/boost/version.hpp "")
# Every version of deal.II exports these two.
expect("bundles" DEAL_II_PATH=${CMAKE_CURRENT_BINARY_DIR}/bundling DEAL_II_INCLUDE_RELDIR=include)
expect("Boost 1.74.0" DEAL_II_BOOST_VERSION=1.74.0 Boost_VERSION=1.81.0)
expect("HDF5 1.10.7" HDF5_VERSION=1.10.6)
expect("HDF5 1.10.7" HDF5_VERSION=1.12.0)
expect("Epetra" DEAL_II_VERSION=9.8.0)
expect("^$" HDF5_VERSION=1.14.5 DEAL_II_VERSION=9.8.0 DEAL_II_TRILINOS_WITH_EPETRA=ON)

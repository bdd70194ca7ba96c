# The installation, its CMake package, and the Debian package that cpack makes of it.

include(CMakePackageConfigHelpers)

# The installation can be moved: the binary finds the library by a relative path.
set_target_properties(cutrom PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS cutrom EXPORT cutromTargets)
file(RELATIVE_PATH library_path ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(cutrom_app PROPERTIES
  INSTALL_RPATH $ORIGIN/${library_path}
  INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS cutrom_app)

install(DIRECTORY include/cutrom TYPE INCLUDE PATTERN internal EXCLUDE)
install(DIRECTORY parameter_files DESTINATION ${CMAKE_INSTALL_DATADIR}/cutrom)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/cutrom)
configure_file(${CMAKE_CURRENT_LIST_DIR}/cutromConfig.cmake.in package/cutromConfig.cmake @ONLY)
write_basic_package_version_file(package/cutromConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/package/cutromConfig.cmake
  ${PROJECT_BINARY_DIR}/package/cutromConfigVersion.cmake
  ${CMAKE_CURRENT_LIST_DIR}/deal_ii_target.cmake
  DESTINATION ${package_directory})
install(EXPORT cutromTargets NAMESPACE cutrom:: DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The cutrom authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Open MPI starts even a single process through its helper programs.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, libdeal.ii-dev, libeigen3-dev")
include(CPack)

# Defines cutrom::deal_ii, for the deal.II that was found and its CUTROM_DEAL_II_VARIANT (DEBUG or
# RELEASE). Unlike deal_ii_setup_target(), it passes headers and libraries on to those who link
# to it, and imposes only the flags of the instruction set. The installed package uses this file
# too.

if(NOT TARGET ${DEAL_II_TARGET_${CUTROM_DEAL_II_VARIANT}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

add_library(cutrom::deal_ii INTERFACE IMPORTED)
target_link_libraries(cutrom::deal_ii INTERFACE ${DEAL_II_TARGET_${CUTROM_DEAL_II_VARIANT}})
target_compile_definitions(cutrom::deal_ii INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

# deal.II's headers refuse to compile for narrower vectors than the library was built with.
separate_arguments(CUTROM_DEAL_II_MACHINE_FLAGS NATIVE_COMMAND
  "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${CUTROM_DEAL_II_VARIANT}}")
list(FILTER CUTROM_DEAL_II_MACHINE_FLAGS INCLUDE REGEX "^-(m|x[A-Z]|xhost)")
list(REMOVE_ITEM CUTROM_DEAL_II_MACHINE_FLAGS -mllvm)
target_compile_options(cutrom::deal_ii INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:${CUTROM_DEAL_II_MACHINE_FLAGS}>")

# From 9.5 on, deal.II's own targets carry these.
if(DEAL_II_VERSION VERSION_LESS 9.5)
  target_include_directories(cutrom::deal_ii INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(cutrom::deal_ii INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${CUTROM_DEAL_II_VARIANT}})
endif()

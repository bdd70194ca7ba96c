# Defines cutrom::deal_ii, for the deal.II that was found and its CUTROM_DEAL_II_VARIANT (DEBUG or
# RELEASE). Unlike deal_ii_setup_target(), it passes headers and libraries on to those who link
# to it, and imposes no compiler flags. The installed package uses this file too.

if(NOT TARGET ${DEAL_II_TARGET_${CUTROM_DEAL_II_VARIANT}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

add_library(cutrom::deal_ii INTERFACE IMPORTED)
target_link_libraries(cutrom::deal_ii INTERFACE ${DEAL_II_TARGET_${CUTROM_DEAL_II_VARIANT}})
target_compile_definitions(cutrom::deal_ii INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

# From 9.5 on, deal.II's own targets carry these.
if(DEAL_II_VERSION VERSION_LESS 9.5)
  target_include_directories(cutrom::deal_ii INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(cutrom::deal_ii INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${CUTROM_DEAL_II_VARIANT}})
endif()

# Stops at libraries that were found but cannot work, with the reason, before the compiler does.

# H5Pset_file_locking came with 1.10.7 and 1.12.1.
if(HDF5_VERSION AND (HDF5_VERSION VERSION_LESS 1.10.7 OR
   (HDF5_VERSION VERSION_GREATER_EQUAL 1.11 AND HDF5_VERSION VERSION_LESS 1.12.1)))
  message(FATAL_ERROR
    "cutrom needs HDF5 1.10.7 or a later 1.10, or else 1.12.1 or later, and found "
    "${HDF5_VERSION}. Pass -DHDF5_ROOT=/path/to/a/newer/one.")
endif()

# Two copies of Boost in one program have the same names for different code.
set(boost_remedy
  "Use a deal.II that was configured with -DBOOST_DIR=/path/to/boost, and pass the same directory "
  "here as -DBoost_ROOT.")
if(EXISTS "${DEAL_II_PATH}/${DEAL_II_INCLUDE_RELDIR}/deal.II/bundled/boost/version.hpp")
  message(FATAL_ERROR
    "The deal.II in ${DEAL_II_PATH} bundles a part of Boost, which would clash with the whole "
    "Boost that cutrom needs. " ${boost_remedy})
endif()
if(DEAL_II_BOOST_VERSION AND NOT DEAL_II_BOOST_VERSION VERSION_EQUAL Boost_VERSION)
  message(FATAL_ERROR
    "deal.II was built with Boost ${DEAL_II_BOOST_VERSION}, but Boost ${Boost_VERSION} was found. "
    ${boost_remedy})
endif()

# From 9.8 on, deal.II can do without Epetra.
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8 AND NOT DEAL_II_TRILINOS_WITH_EPETRA)
  message(FATAL_ERROR
    "The Trilinos of the deal.II in ${DEAL_II_PATH} has no Epetra, on which cutrom's solver amg "
    "stands. Use a deal.II whose Trilinos has Epetra and ML.")
endif()

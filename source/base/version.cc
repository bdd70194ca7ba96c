#include <cutrom/base/internal/text.h>
#include <cutrom/base/version.h>

#include <deal.II/base/config.h>

#include <Eigen/Core>
#include <H5public.h>
#include <boost/version.hpp>
#include <mpi.h>

#include <array>

extern "C" char *openblas_get_config();

namespace CutROM
{
  namespace
  {
    std::string dotted(const int major, const int minor, const int patch)
    {
      return internal::join({std::to_string(major), std::to_string(minor), std::to_string(patch)},
                            ".");
    }

    std::string mpi_version()
    {
      std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> buffer{};
      int length = 0;
      MPI_Get_library_version(buffer.data(), &length);
      const std::string text = buffer.data();
      return text.substr(0, text.find_first_of(",\n"));
    }
  }

  std::string version()
  {
    return CUTROM_VERSION;
  }

  std::map<std::string, std::string> library_versions()
  {
    return {
        {"BLAS", openblas_get_config()},
        {"Boost", dotted(BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000, BOOST_VERSION % 100)},
        {"deal.II", DEAL_II_PACKAGE_VERSION},
        {"Eigen", dotted(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION)},
        {"HDF5", dotted(H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE)},
        {"MPI", mpi_version()},
        {"p4est", dotted(DEAL_II_P4EST_VERSION_MAJOR, DEAL_II_P4EST_VERSION_MINOR,
                         DEAL_II_P4EST_VERSION_SUBMINOR)},
        {"Trilinos", dotted(DEAL_II_TRILINOS_VERSION_MAJOR, DEAL_II_TRILINOS_VERSION_MINOR,
                            DEAL_II_TRILINOS_VERSION_SUBMINOR)}};
  }
}

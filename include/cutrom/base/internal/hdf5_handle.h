#pragma once

#include <hdf5.h>

#include <utility>

namespace CutROM::internal
{
  /// Owns an HDF5 identifier of any kind. A negative one marks a failed call.
  class Hdf5Handle
  {
  public:
    explicit Hdf5Handle(const hid_t owned = H5I_INVALID_HID) : identifier(owned) {}
    Hdf5Handle(Hdf5Handle &&other) noexcept : identifier(other.release()) {}

    Hdf5Handle &operator=(Hdf5Handle &&other) noexcept
    {
      std::swap(identifier, other.identifier);
      return *this;
    }

    ~Hdf5Handle()
    {
      if (identifier >= 0)
        H5Idec_ref(identifier);
    }

    operator hid_t() const { return identifier; }
    hid_t release() { return std::exchange(identifier, H5I_INVALID_HID); }

  private:
    hid_t identifier;
  };

  /// Failures become exceptions, so HDF5 must not print them too.
  inline void silence_hdf5()
  {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
}

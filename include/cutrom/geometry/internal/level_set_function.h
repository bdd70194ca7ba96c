#pragma once

#include <cutrom/input/parameter_space.h>
#include <cutrom/lattice/internal/lattice.h>

#include <memory>

namespace CutROM::internal
{
  /// The level set that the settings select, a formula or a plug-in, free of the dimension.
  class LevelSetFunction
  {
  public:
    /// The subsection `Geometry`.
    static void declare(Schema &schema);

    static std::unique_ptr<LevelSetFunction> create(const Settings &settings);

    virtual ~LevelSetFunction() = default;

    virtual void set_parameters(const ParameterPoint &point) = 0;

    /// Never NaN, but possibly infinite.
    virtual double value(const Position &position) const = 0;

    virtual std::string description() const = 0;
  };
}

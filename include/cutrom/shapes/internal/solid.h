#pragma once

#include <cutrom/shapes/internal/shape_function.h>
#include <cutrom/shapes/internal/shells.h>

#include <memory>

namespace CutROM::internal
{
  /**
   * The signed distance to some @p shells, negative inside. One that lies within another is a
   * cavity, and those that cross are united. Facets that enclose nothing, or that leave more than
   * cracks open, are a BadValue.
   */
  template <int dim>
  std::unique_ptr<ShapeFunction> make_solid(Shells<dim> shells, const std::string &size);
}

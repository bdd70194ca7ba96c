#pragma once

#include <cutrom/geometry/internal/material_partition.h>

namespace CutROM::internal
{
  /**
   * A gap or a hole whose two sides face each other within one cell or two that touch, and so share
   * shape functions. It goes by the rules of the interface, so the gap may lie between the nodes.
   */
  std::optional<Position> find_facing_walls(Subdomain &domain);

  /// Likewise a layer of other materials, on both sides of which lies the @p part of one.
  std::optional<Position> find_bridged_layer(Subdomain &part, Index material,
                                             const std::vector<Contact> &contacts);
}

#pragma once

#include <cutrom/formulas/internal/program.h>
#include <cutrom/geometry/internal/subdomain.h>

namespace CutROM::internal
{
  /// Finds, by interval arithmetic, the peaks and fronts of a continuous formula that are too
  /// narrow for the Gauss points of a cell.
  class NarrowDetail
  {
  public:
    /// The first two must outlive this object. The formula's range on the @p cells is its scale.
    NarrowDetail(Program &formula, const Subdomain &shape, const Runs &cells);

    /// A rule on the cell's part of the domain that resolves such detail, if it has any.
    std::optional<Rule> rule_on(const Site &cell) const;

  private:
    Interval range_on(const Site &cell, const Box &box) const;

    /// Halves @p box until the formula varies little on each part.
    void divide(const Site &cell, const Box &box, double least_side, std::vector<Box> &parts) const;

    Program &program;
    const Subdomain &subdomain;
    const BackgroundMesh &mesh;
    double small_variation = 0;
  };
}

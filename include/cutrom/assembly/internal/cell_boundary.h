#pragma once

#include <cutrom/assembly/internal/integration.h>

namespace CutROM::internal
{
  /**
   * Adds the boundary terms of a cell. The default Nitsche penalty is stable where the ghost
   * penalty ties a cut cell to a well-filled one of about the same coefficient. Any other cell
   * works out the penalty that it needs to be stable alone.
   */
  template <int dim>
  class CellBoundary
  {
  public:
    /// A penalty that the settings give is never raised.
    CellBoundary(Integration<dim> &rules, const Settings &settings);

    /// @p terms hold the cell's volume terms. Its two matrices may be the same.
    void add_terms(const Site &cell, BoundaryTerms &terms);

    /// Whether the terms of a cell depend on the cells at its edges and corners.
    bool looks_at_all_neighbors() const { return adapts; }

  private:
    void integrate(const Site &cell, double penalty_factor, BoundaryTerms &terms);

    /// The share of an active cell that lies in the domain.
    double filling(const Site &cell);

    /// Of the cells around @p cell that ghost faces tie to it. It stops at one that is full enough.
    double best_filling_near(const Site &cell);

    /// The largest coefficient near the cell's boundary over the least.
    double contrast_near(const Site &cell);

    /// The least factor of the penalty, up to @p most, that leaves the cell half of this energy.
    double stable_factor(const Site &cell, const RowMajorMatrix &volume_matrix, double most);

    /// A small share of the Laplacian on the whole cell, in each of @p n dofs' components.
    RowMajorMatrix faint_stiffness(const Site &cell, Index n);

    Integration<dim> &integration;
    bool adapts;
    DenseMatrix laplacian;
    double inner_step;
  };
}

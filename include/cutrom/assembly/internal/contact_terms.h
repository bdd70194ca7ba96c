#pragma once

#include <cutrom/assembly/internal/assembler.h>

namespace CutROM::internal
{
  struct CellBulk;

  /**
   * Nitsche's coupling of two materials a and b, with the normal from a to b and [v] = v_a − v_b:
   *
   *     −({F(u)}, [v]) − ([u], {F(v)}) + (σ[u], [v]).
   *
   * Each side alone would need the penalty s = κλ/h. The mean flux {F} weights a side by the
   * other's share in s_a + s_b, and σ is the harmonic mean of the two. So the softer side sets the
   * terms, and no constant depends on the contrast.
   */
  class ContactTerms
  {
  public:
    ContactTerms(const Contact &contact, const Assembler &assembler);

    /// On the dofs of DofLayout::contact_patch().
    void fill_matrix(Form form, double *entries) const;

    /// Its part of the squared estimate of the energy error, for the values at those dofs.
    double indicator(const DenseVector &local) const;

    /// The Lᵢ of BulkTerms, for a @p side that has an excess modulus.
    const DenseMatrix &lifting(const std::size_t side) const { return sides[side].lifting; }

  private:
    struct Side
    {
      Site cell;
      Rule rule;

      /// Its weight in the mean flux, at each point.
      DenseVector shares = {};

      std::shared_ptr<const CellBulk> bulk = {};
      DenseMatrix lifting = {};
    };

    void lift_normal_jump(BulkTerms &bulk, Side &side) const;

    std::array<Side, 2> sides;

    /// A row for each component that has a flux, at each point.
    RowMajorMatrix jumps;
    RowMajorMatrix mean_fluxes;
    RowMajorMatrix flux_jumps;

    /// With the quadrature's weights.
    DenseVector weights;
    DenseVector penalties;
    DenseVector flux_weights;
  };
}

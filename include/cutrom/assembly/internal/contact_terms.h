#pragma once

#include <cutrom/assembly/internal/material_assembler.h>

namespace CutROM::internal
{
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
    ContactTerms(const Contact &contact, const BackgroundMesh &mesh,
                 const std::vector<std::unique_ptr<MaterialAssembler>> &materials);

    /// On the dofs of DofLayout::contact_patch().
    void fill_matrix(Form form, double *entries) const;

    /// Its part of the squared estimate of the energy error, for the values at those dofs.
    double indicator(const DenseVector &local) const;

  private:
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

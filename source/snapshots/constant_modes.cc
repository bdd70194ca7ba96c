#include <cutrom/snapshots/internal/constant_modes.h>

namespace CutROM::internal
{
  RowMajorMatrix constant_modes(const BoxMass &mass, const ParametricProblem &problem,
                                const Extension extension)
  {
    if (extension == Extension::zero)
      return RowMajorMatrix::Zero(problem.n_dofs(), 0);
    const Index n_components = problem.component_names().size();
    const RowMajorMatrix ones = RowMajorMatrix::Identity(n_components, n_components)
                                    .replicate(problem.n_dofs() / n_components, 1);
    return ones / mass.norm(ones.col(0));
  }

  void remove_span(const TallMatrix &basis, const BoxMass &mass, DenseVector &vector)
  {
    // The second pass takes out the round-off of the first.
    for (unsigned int pass = 0; pass < 2 && basis.cols() > 0; ++pass)
      vector -= combine_columns(basis, column_products(basis, mass.apply(vector)));
  }
}

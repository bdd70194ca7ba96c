#include <cutrom/base/exceptions.h>
#include <cutrom/solvers/internal/sparse_cholesky.h>

#include <cholmod.h>

#include <cmath>

namespace CutROM::internal
{
  // With CHOLMOD's 64-bit interface: a factor outgrows 32 bits long before its matrix does.
  struct SparseCholesky::State
  {
    State()
    {
      cholmod_l_start(&common);
      common.print = 0;
    }

    ~State()
    {
      for (cholmod_dense **dense : {&solution, &workspace[0], &workspace[1]})
        cholmod_l_free_dense(dense, &common);
      cholmod_l_free_factor(&factor, &common);
      cholmod_l_finish(&common);
    }

    void check() const
    {
      if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE)
        throw ComputationError(std::string("A sparse factorisation ") +
                               (common.status == CHOLMOD_TOO_LARGE
                                    ? "is too large for CHOLMOD's integers"
                                    : "ran out of memory") +
                               ". Use fewer cells, or an iterative Solver/Type.");
      if (common.status < CHOLMOD_OK)
        throw ComputationError("A sparse factorisation failed with CHOLMOD's status " +
                               std::to_string(common.status) + ".");
    }

    cholmod_common common{};
    cholmod_factor *factor = nullptr;
    cholmod_dense *solution = nullptr;
    std::array<cholmod_dense *, 2> workspace{};
    DenseVector scaling;
    double least_pivot = 1;
  };

  SparseCholesky::SparseCholesky(const CsrMatrix &matrix, const Kind kind)
      : state(std::make_unique<State>())
  {
    const Index size = matrix.rows();
    if (size == 0)
      return;
    state->scaling = DenseVector(matrix.diagonal()).cwiseAbs().cwiseSqrt().cwiseInverse();
    if (!state->scaling.allFinite())
    {
      state->least_pivot = 0;
      return;
    }

    // Rows of the lower triangle are columns of the upper one, which CHOLMOD prefers.
    std::vector<SuiteSparse_long> starts{0};
    std::vector<SuiteSparse_long> indices;
    std::vector<double> values;
    indices.reserve(matrix.nonZeros() / 2 + size);
    values.reserve(indices.capacity());
    for (Index row = 0; row < size; ++row)
    {
      for (CsrMatrix::InnerIterator entry(matrix, row); entry && entry.col() <= row; ++entry)
      {
        indices.push_back(entry.index());
        values.push_back(entry.value() * state->scaling[row] * state->scaling[entry.col()]);
      }
      starts.push_back(indices.size());
    }

    cholmod_sparse view{};
    view.nrow = view.ncol = size;
    view.nzmax = values.size();
    view.p = starts.data();
    view.i = indices.data();
    view.x = values.data();
    view.stype = view.sorted = view.packed = 1;
    view.itype = CHOLMOD_LONG;
    view.xtype = CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;

    state->common.final_ll = kind == Kind::positive_definite;
    state->common.supernodal = kind == Kind::positive_definite ? CHOLMOD_AUTO : CHOLMOD_SIMPLICIAL;
    state->factor = cholmod_l_analyze(&view, &state->common);
    state->check();
    cholmod_l_factorize(&view, state->factor, &state->common);
    state->check();

    // The first pivot is 1, and none is larger if the matrix is positive definite.
    const double ratio = state->factor->minor < state->factor->n
                             ? 0
                             : cholmod_l_rcond(state->factor, &state->common);
    state->least_pivot = std::isfinite(ratio) ? ratio : 0;
  }

  SparseCholesky::~SparseCholesky() = default;

  double SparseCholesky::least_pivot() const
  {
    return state->least_pivot;
  }

  DenseVector SparseCholesky::solve(const DenseVector &right_hand_side) const
  {
    if (right_hand_side.size() == 0)
      return {};
    DenseVector scaled = right_hand_side.cwiseProduct(state->scaling);
    cholmod_dense view{};
    view.nrow = view.nzmax = view.d = scaled.size();
    view.ncol = 1;
    view.x = scaled.data();
    view.xtype = CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    cholmod_l_solve2(CHOLMOD_A, state->factor, &view, nullptr, &state->solution, nullptr,
                     &state->workspace[0], &state->workspace[1], &state->common);
    state->check();
    return Eigen::Map<const DenseVector>(static_cast<const double *>(state->solution->x),
                                         scaled.size())
        .cwiseProduct(state->scaling);
  }
}

#include <cblas.h>

// A model can have no modes, and a DEIM operand no entries. Eigen passes such an empty matrix to
// BLAS with a leading dimension of 0, of which BLAS complains on standard output. This routine
// stands between the two, for this library only.
// NOLINTNEXTLINE(readability-identifier-naming): BLAS' name
extern "C" [[gnu::visibility("hidden")]] int
dgemv_(const char *transpose, const int *rows, const int *columns, const double *alpha,
       const double *matrix, const int *stride, const double *x, const int *x_step,
       const double *beta, double *y, const int *y_step)
{
  if (*rows > 0 && *columns > 0)
    cblas_dgemv(CblasColMajor, *transpose == 'N' ? CblasNoTrans : CblasTrans, *rows, *columns,
                *alpha, matrix, *stride, x, *x_step, *beta, y, *y_step);
  return 0;
}

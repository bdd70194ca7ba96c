// A model can have no modes, and a DEIM operand no entries. Eigen passes such an empty matrix to
// BLAS with a leading dimension of 0, of which BLAS complains on standard output. The linker's
// --wrap puts this routine between the two.

// NOLINTBEGIN(readability-identifier-naming): the linker fixes these names
extern "C"
{
  using MatrixVectorProduct = void(const char *, const int *, const int *, const double *,
                                   const double *, const int *, const double *, const int *,
                                   const double *, double *, const int *);

  MatrixVectorProduct __real_dgemv_;

  [[gnu::visibility("hidden")]] void __wrap_dgemv_(const char *transpose, const int *rows,
                                                   const int *columns, const double *alpha,
                                                   const double *matrix, const int *stride,
                                                   const double *x, const int *x_step,
                                                   const double *beta, double *y, const int *y_step)
  {
    if (*rows > 0 && *columns > 0)
      __real_dgemv_(transpose, rows, columns, alpha, matrix, stride, x, x_step, beta, y, y_step);
  }
}
// NOLINTEND(readability-identifier-naming)

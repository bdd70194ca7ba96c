#pragma once

#include <Eigen/Core>

namespace CutROM
{
  /// Counts and numbers dofs, cells, modes and samples.
  using Index = Eigen::Index;

  using DenseVector = Eigen::VectorXd;
  using DenseMatrix = Eigen::MatrixXd;

  /// For tall matrices that are read a row at a time, such as a reduced basis.
  using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
}

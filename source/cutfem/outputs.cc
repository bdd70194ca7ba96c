#include <cutrom/cutfem/internal/full_order_model.h>

namespace CutROM::internal
{
  DenseVector FullOrderModel::functional(const Index output)
  {
    // One row of integrals gives both the volume and the first integral.
    const Index row = output - 1;
    if (row < terms->n_integral_rows())
      return matrix().integral(row);

    const Index among_points = row - terms->n_integral_rows();
    const PointFunctionals local =
        terms->point_functionals(among_points / terms->outputs_per_point());
    const BlockSum cell{&layout(),
                        {{0, local.first_dof, 0, false, nullptr, nullptr, local.weights.data()}}};
    return cell.integral(among_points % terms->outputs_per_point());
  }

  std::vector<double> FullOrderModel::integrals_over(const BlockSum &blocks,
                                                     const DenseVector &field) const
  {
    std::vector<double> integrals{0, blocks.integral(IntegralRow::surface).sum()};
    for (Index row = IntegralRow::domain; row < terms->n_integral_rows(); ++row)
    {
      const DenseVector weights = blocks.integral(row);
      if (row == IntegralRow::domain)
        integrals[0] = weights.sum();
      integrals.push_back(weights.dot(field));
    }
    return integrals;
  }

  Outputs FullOrderModel::with_point_outputs(const std::vector<double> &integrals,
                                             const DenseVector &field)
  {
    const std::vector<Index> &offsets = layout().offsets(0);
    const Index n = offsets.size();

    Outputs result(integrals.begin(), integrals.end());
    for (Index point = 0; point < terms->n_points(); ++point)
    {
      result.resize(result.size() + terms->outputs_per_point());
      if (!terms->point_is_inside(point))
        continue;
      const PointFunctionals local = terms->point_functionals(point);
      DenseVector values(n);
      for (Index i = 0; i < n; ++i)
        values[i] = field[local.first_dof + offsets[i]];
      const DenseVector at_point = local.weights * values;
      std::copy(at_point.begin(), at_point.end(), result.end() - at_point.size());
    }
    return result;
  }

  Outputs FullOrderModel::outputs_of(const DenseVector &field)
  {
    return with_point_outputs(integrals_over(matrix(), field), field);
  }

  Outputs FullOrderModel::shared_outputs(const DenseVector &solution)
  {
    std::vector<double> integrals = integrals_over(owned_blocks(), solution);
    sharing_ranks().sum(integrals.data(), integrals.size());
    return with_point_outputs(integrals, solution);
  }
}

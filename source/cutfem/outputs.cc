#include <cutrom/assembly/internal/uniqueness.h>
#include <cutrom/cutfem/internal/full_order_model.h>

namespace CutROM::internal
{
  AffineOutput FullOrderModel::functional(const Index output)
  {
    const OutputList &list = outputs();
    if (std::size_t(output) >= list.n_projected())
      return further_functional(*terms, list.further()[output - list.n_projected()], active);

    // One row of integrals gives both the volume and the first integral.
    const std::optional<Index> point = list.point_of(output);
    if (!point)
      return {matrix().integral(output - 1)};

    const PointFunctionals local = terms->point_functionals(*point);
    const BlockSum cell{&layout(),
                        {{0, local.first_dof, 0, false, nullptr, nullptr, local.weights.data()}}};
    return {cell.integral(output - Index(list.first_of_point(*point)))};
  }

  Outputs FullOrderModel::outputs_over(const BlockSum &blocks, const Runs &cells,
                                       const DenseVector &field, const Communicator &ranks)
  {
    const OutputList &list = outputs();
    std::vector<double> integrals{0, blocks.integral(IntegralRow::surface).sum()};
    for (Index row = IntegralRow::domain; row < list.n_integral_rows(); ++row)
    {
      const DenseVector weights = blocks.integral(row);
      if (row == IntegralRow::domain)
        integrals[0] = weights.sum();
      integrals.push_back(weights.dot(field));
    }
    ranks.sum(integrals.data(), integrals.size());

    Outputs result(integrals.begin(), integrals.end());
    result.resize(list.n_projected());
    for (Index point = 0; point < list.n_points(); ++point)
      if (terms->locate(point).is_inside)
      {
        const PointFunctionals local = terms->point_functionals(point);
        const DenseVector at_point = local.weights * layout().local_values(field, local.first_dof);
        std::copy(at_point.begin(), at_point.end(),
                  result.begin() + Index(list.first_of_point(point)));
      }

    const Outputs further = further_outputs(*terms, field, cells, ranks);
    result.insert(result.end(), further.begin(), further.end());
    return result;
  }

  Outputs FullOrderModel::shared_outputs(const DenseVector &field, const std::optional<double> time)
  {
    const Runs cells = owned_active_cells();
    take_as_solution(field, time);
    return traits().has_blocks() ? outputs_over(own_share(), cells, field, sharing_ranks())
                                 : outputs_over(terms->assemble(cells, Form::integrals), cells,
                                                field, sharing_ranks());
  }

  Outputs FullOrderModel::outputs_of(const DenseVector &field, const std::optional<double> time)
  {
    take_as_solution(field, time);
    return outputs_over(matrix(traits().has_blocks() ? Form::system : Form::integrals), active,
                        field, {});
  }

  void FullOrderModel::try_terms()
  {
    const DenseVector zero = DenseVector::Zero(layout().n_dofs());
    if (traits().has_blocks())
    {
      matrix();
      if (terms->material(0).info().eigenvalues.count > 0)
        terms->assemble(active, Form::inertia);
      for (Index point = 0; point < outputs().n_points(); ++point)
        terms->point_functionals(point);
    }
    else if (traits().has_terms)
    {
      matrices.clear();
      terms->set_state({zero});
      const DenseVector guess = terms->initial_field(active);
      terms->set_state(
          {guess, times.end, times.is_transient() ? times.steps / times.end : 0, &zero});
      check_uniqueness(*terms, active);
      terms->assemble(active, Form::system);
    }
    for (const FurtherOutput &output : outputs().further())
      if (output.kind == FurtherOutput::Kind::area)
        measure_place(*terms, output, active);
  }
}

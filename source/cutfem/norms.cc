#include <cutrom/cutfem/internal/full_order_model.h>

#include <cmath>

namespace CutROM::internal
{
  std::optional<double> FullOrderModel::norm(const DenseVector &vector, const Form form)
  {
    const double square = matrix(form).energy(vector);
    if (square < 0 && form == Form::system &&
        -square > 1e-12 * matrix(form).diagonal().cwiseAbs().dot(vector.cwiseAbs2()))
      return std::nullopt;
    return std::sqrt(std::max(square, 0.));
  }

  SolutionNorms FullOrderModel::norms(const ParameterPoint &point, const DenseVector &solution)
  {
    move_together(point);
    const BlockSum system = owned_blocks();
    const Runs cells = owned_active_cells();
    FieldErrors errors;
    std::array<double, 7> sums{};
    communicator.together(
        [&]
        {
          errors = terms->field_errors(solution, cells);
          sums = {terms->assemble(cells, Form::mass).energy(solution),
                  terms->assemble(cells, Form::weighted_h1).energy(solution),
                  system.energy(solution),
                  errors.exact_l2.value_or(0),
                  errors.exact_h1.value_or(0),
                  errors.estimate.value_or(0),
                  errors.estimate ? 0. : 1.};
        });
    if (!owners.empty())
      communicator.sum(sums.data(), sums.size());
    const auto [mass, weighted, energy, exact_l2, exact_h1, estimate, ranks_without_estimate] =
        sums;

    SolutionNorms result;
    result.l2 = std::sqrt(std::max(mass, 0.));
    if (energy >= -1e-10 * weighted)
      result.energy = std::sqrt(std::max(energy, 0.));
    if (errors.exact_l2)
    {
      result.exact_l2_error = std::sqrt(exact_l2);
      result.exact_h1_error = std::sqrt(exact_h1);
    }
    if (ranks_without_estimate == 0 && (weighted > 0 || estimate == 0))
      result.discretization_estimate = estimate == 0 ? 0 : std::sqrt(estimate / weighted);
    return result;
  }
}

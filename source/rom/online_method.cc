#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/spelling.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/reduction/internal/dense.h>
#include <cutrom/rom/internal/online_method.h>

namespace CutROM
{
  namespace
  {
    const std::array<std::string, 4> method_names{"galerkin", "interpolation", "deim", "full"};
  }

  std::string name_of(const Method method)
  {
    return method_names.at(static_cast<std::size_t>(method));
  }

  Method method_named(const std::string &name)
  {
    const std::vector<std::string> reduced(method_names.begin(), method_names.end() - 1);
    for (std::size_t i = 0; i < reduced.size(); ++i)
      if (internal::fold(name) == reduced[i])
        return static_cast<Method>(i);
    throw InputError("There is no method " + internal::quote(name) + ". Did you mean " +
                     internal::nearest(name, reduced) +
                     "? The methods are galerkin, interpolation and deim.");
  }

  Outputs internal::outputs_in_domain(const Assembler &assembler,
                                      const Eigen::Ref<const DenseVector> &values)
  {
    Outputs outputs(values.data(), values.data() + values.size());
    const Index count = assembler.outputs_per_point();
    for (Index point = 0; point < assembler.n_points(); ++point)
      if (!assembler.point_is_inside(point))
        std::fill_n(outputs.end() - (assembler.n_points() - point) * count, count, std::nullopt);
    return outputs;
  }

  Answer internal::solve_reduced_system(const Assembler &assembler, const ReducedSystem &system)
  {
    SymmetricSolution solved = solve_symmetric(system.matrix, system.vector);
    Answer answer;
    answer.outputs = outputs_in_domain(assembler, system.outputs(solved.solution));
    answer.coefficients = std::move(solved.solution);
    answer.is_indefinite = solved.definiteness == Definiteness::indefinite;
    return answer;
  }
}

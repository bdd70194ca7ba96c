#include <cutrom/rom/internal/online_method.h>

namespace CutROM::internal
{
  Outputs outputs_in_domain(const Assembler &assembler, const Eigen::Ref<const DenseVector> &values)
  {
    Outputs outputs(values.data(), values.data() + values.size());
    const Index count = assembler.outputs_per_point();
    for (Index point = 0; point < assembler.n_points(); ++point)
      if (!assembler.point_is_inside(point))
        std::fill_n(outputs.end() - (assembler.n_points() - point) * count, count, std::nullopt);
    return outputs;
  }

  void set_gradients(const ParameterSpace &space, const ParameterPoint &point,
                     const DenseMatrix &slopes, Answer &answer)
  {
    answer.gradients.assign(space.size(), Outputs(answer.outputs.size()));
    for (Index d = 0; d < slopes.cols(); ++d)
    {
      const std::size_t position = space.free_positions()[d];
      for (std::size_t k = 0; k < answer.outputs.size(); ++k)
        if (answer.outputs[k])
          answer.gradients[position][k] =
              slopes(k, d) * space.scaled_slope(position, point[position]);
    }
  }
}

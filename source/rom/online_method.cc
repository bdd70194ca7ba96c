#include <cutrom/rom/internal/online_method.h>

namespace CutROM::internal
{
  Outputs outputs_in_domain(const Assembler &assembler, const Eigen::Ref<const DenseVector> &values)
  {
    const OutputList &list = assembler.outputs();
    Outputs outputs(list.size(), 0.);
    std::copy(values.begin(), values.end(), outputs.begin());
    for (Index point = 0; point < list.n_points(); ++point)
      if (!assembler.locate(point).is_inside)
        for (std::size_t k = list.first_of_point(point); k < outputs.size(); ++k)
          if (list.point_of(k) == point)
            outputs[k].reset();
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

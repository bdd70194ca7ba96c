#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/penalties.h>
#include <cutrom/input/expression.h>

namespace CutROM
{
  void ParametricProblem::declare(Schema &schema)
  {
    Expression::declare(schema);
    ParameterSpace::declare(schema);
    internal::LevelSetFunction::declare(schema);
    BackgroundMesh::declare(schema);
    Penalties::declare(schema);
    internal::Assembler::declare(schema);
    internal::FullOrderModel::declare(schema);
  }

  ParametricProblem::ParametricProblem(const Settings &settings, const Communicator &ranks)
      : model(std::make_unique<internal::FullOrderModel>(settings, ranks))
  {
  }

  ParametricProblem::ParametricProblem(ParametricProblem &&) noexcept = default;
  ParametricProblem::~ParametricProblem() = default;

  const Settings &ParametricProblem::settings() const
  {
    return model->settings();
  }
  const ParameterSpace &ParametricProblem::parameter_space() const
  {
    return model->assembler().geometry().parameter_space();
  }
  const BackgroundMesh &ParametricProblem::mesh() const
  {
    return model->mesh();
  }
  const std::vector<std::string> &ParametricProblem::component_names() const
  {
    return model->assembler().component_names();
  }
  Index ParametricProblem::n_materials() const
  {
    return model->layout().n_materials();
  }

  Offers ParametricProblem::offers() const
  {
    return {model->traits().has_blocks(), model->traits().has_bound()};
  }

  Index ParametricProblem::n_dofs() const
  {
    return model->layout().n_dofs();
  }
  const std::vector<std::string> &ParametricProblem::output_names() const
  {
    return model->outputs().names();
  }
  internal::FullOrderModel &ParametricProblem::internals() const
  {
    return *model;
  }

  FullSolution ParametricProblem::solve(const ParameterPoint &point)
  {
    model->forget_point();
    return model->solve(point);
  }

  SolutionNorms ParametricProblem::norms(const ParameterPoint &point, const DenseVector &solution)
  {
    model->check_field(solution);
    return model->norms(point, solution);
  }

  SolutionNorms ParametricProblem::norms(const ParameterPoint &point, const DenseVector &solution,
                                         const double time)
  {
    model->time_settings().check(time);
    model->check_field(solution);
    return model->norms(point, solution, time);
  }

  Shape ParametricProblem::shape(const ParameterPoint &point)
  {
    model->move_to(point);
    const internal::MaterialGeometry &geometry = model->assembler().shape();
    Shape whole{geometry.domain().nodal_values(), geometry.domain().statuses(), {}, point};
    for (Index m = 0; m < n_materials() && n_materials() > 1; ++m)
      whole.materials.push_back(
          {geometry.level_set(m).nodal_values(), geometry.cells(m).statuses()});
    return whole;
  }
}

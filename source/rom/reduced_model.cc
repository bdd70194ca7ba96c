#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/methods/deim/internal/deim.h>
#include <cutrom/methods/galerkin/internal/galerkin.h>
#include <cutrom/rom/internal/model_data.h>

#include <cmath>

namespace CutROM
{
  struct ReducedModel::State
  {
    ParametricProblem problem;
    std::unique_ptr<internal::ModelData> data;

    /// The online methods have their own, so that they leave the problem's assembled system alone.
    std::unique_ptr<internal::Assembler> assembler;

    /// By Method, made on first use.
    std::array<std::unique_ptr<internal::OnlineMethod>, 3> online_methods;
  };

  ReducedModel ReducedModel::load(const std::filesystem::path &file, const Communicator &ranks)
  {
    return internal::read_model_file(file, ranks);
  }

  ReducedModel::ReducedModel(ParametricProblem problem, std::unique_ptr<internal::ModelData> data)
      : state(std::make_unique<State>(State{std::move(problem), std::move(data), {}, {}}))
  {
    state->assembler = internal::Assembler::create(state->problem.settings());
    if (const auto &deim = state->data->deim)
    {
      state->data->record.matrix_modes = deim->operands[internal::DeimModel::matrix].basis.cols();
      state->data->record.vector_modes = deim->operands[internal::DeimModel::load].basis.cols();
    }
  }

  ReducedModel::ReducedModel(ReducedModel &&) noexcept = default;
  ReducedModel::~ReducedModel() = default;

  void ReducedModel::save(const std::filesystem::path &file) const
  {
    internal::write_model_file(file, state->problem, *state->data);
  }

  ParametricProblem &ReducedModel::problem() const
  {
    return state->problem;
  }
  const std::vector<Method> &ReducedModel::methods() const
  {
    return state->data->methods;
  }
  Index ReducedModel::n_modes() const
  {
    return state->data->basis.cols();
  }
  const TrainingRecord &ReducedModel::training() const
  {
    return state->data->record;
  }
  const internal::ModelData &ReducedModel::internals() const
  {
    return *state->data;
  }

  internal::OnlineMethod &ReducedModel::online_method(const Request &request)
  {
    const internal::ModelData &data = *state->data;
    const Method method = request.method.value_or(methods().front());
    if (method == Method::full)
      throw InputError("full is not a reduced method. Solve the model's problem instead.");
    if (method != Method::galerkin &&
        std::find(methods().begin(), methods().end(), method) == methods().end())
      throw InputError("This model was not trained for the method " + name_of(method) +
                       ". Add it to Reduction/Methods and train again.");
    if (request.modes < 0 || request.modes > n_modes())
      throw InputError("This model has " + std::to_string(n_modes()) + " modes, so it cannot use " +
                       std::to_string(request.modes) +
                       ". Ask for fewer, or raise Reduction/Modes and train again.");
    if (request.gradients && method != Method::interpolation)
      throw InputError("Only the method interpolation gives gradients, not " + name_of(method) +
                       ".");

    std::unique_ptr<internal::OnlineMethod> &online =
        state->online_methods[static_cast<std::size_t>(method)];
    if (!online && method == Method::galerkin)
      online = std::make_unique<internal::Galerkin>(*state->assembler, data.basis, data.sweep);
    else if (!online && method == Method::interpolation)
      online = std::make_unique<internal::Interpolation>(*state->assembler, *data.interpolation,
                                                         n_modes());
    else if (!online)
      online = std::make_unique<internal::Deim>(*state->assembler, data.basis, *data.deim);
    online->prepare(request.modes == 0 ? n_modes() : request.modes);
    return *online;
  }

  void ReducedModel::prepare(const Request &request)
  {
    // One answer at a point that is known to be valid fills the caches and takes the memory.
    evaluate(training().snapshot_points.front(), request);
  }

  void ReducedModel::check_point(const ParameterPoint &point, const Request &request) const
  {
    const ParameterSpace &space = state->problem.parameter_space();
    space.check_point(point);
    if (space.contains(point))
      return;
    if (!request.extrapolate)
      throw InputError(
          space.describe_excess(point) +
          ", the range that the model was trained on. To answer all the same, use --extrapolate.");
    if (request.method.value_or(methods().front()) == Method::interpolation)
      for (std::size_t i = 0; i < space.size(); ++i)
        if (const Parameter &parameter = space.parameters()[i];
            parameter.is_fixed() && point[i] != parameter.lower)
          throw InputError(
              parameter.name + " was fixed at " + internal::exact_text(parameter.lower) +
              " in training, so interpolation knows nothing of it. Use the method galerkin.");
  }

  Answer ReducedModel::evaluate(const ParameterPoint &point, const Request &request)
  {
    check_point(point, request);
    Answer answer = online_method(request).evaluate(
        point, request.modes == 0 ? n_modes() : request.modes, request.gradients);
    answer.method = request.method.value_or(methods().front());
    const auto is_finite = [](const std::optional<double> &output)
    { return std::isfinite(output.value_or(0)); };
    if (!answer.coefficients.allFinite() ||
        !std::all_of(answer.outputs.begin(), answer.outputs.end(), is_finite))
      throw ComputationError("The method " + name_of(answer.method) +
                             " gives no finite answer at " +
                             state->problem.parameter_space().describe(point) + ".");
    return answer;
  }

  DenseVector ReducedModel::lift(const DenseVector &coefficients) const
  {
    if (coefficients.size() > n_modes())
      throw InputError("This model has " + std::to_string(n_modes()) +
                       " modes, so it cannot lift " + std::to_string(coefficients.size()) +
                       " coefficients.");
    return state->data->basis.leftCols(coefficients.size()) * coefficients;
  }

  std::string describe(const GreedyRecord &greedy, const ParameterSpace &space)
  {
    const std::array<std::string, 3> reasons{
        "reached its target", "stopped at Training/Maximum snapshots, short of its target",
        "stopped because the next snapshot adds nothing to the basis, short of its target"};
    return "The greedy " + reasons.at(static_cast<std::size_t>(greedy.stop)) + " of " +
           internal::short_text(greedy.target) + ", with " +
           internal::counted(greedy.worst_bounds.size(), "snapshot") +
           ". The worst relative bound is " + internal::short_text(greedy.worst_bounds.back()) +
           (space.size() == 0 ? "" : ", at " + space.describe(greedy.worst_point)) + ".";
  }
}

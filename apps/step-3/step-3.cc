// A shape in C++, and a shape optimisation whose result is certified. README.md explains it.

#include <cutrom/base/runtime.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/report/report.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/train.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace
{
  using namespace CutROM;

  // The plate without the points near a line segment.
  template <int dim>
  class Slot : public LevelSet<dim>
  {
  public:
    static void declare(Schema &schema)
    {
      schema.declare_number("Geometry/Slot length", "0.6", {0, 1e6}, "Of its straight part.");
      schema.declare_number("Geometry/Slot width", "0.3", {0, 1e6},
                            "The diameter of its round ends.");
    }

    explicit Slot(const Settings &settings)
        : space(settings), half_length(settings.number("Geometry/Slot length") / 2),
          radius(settings.number("Geometry/Slot width") / 2)
    {
    }

    // Work that depends only on the parameters belongs here, since value() runs for every node.
    void set_parameters(const ParameterPoint &point) override
    {
      centre[0] = point[space.position("cx")];
      centre[1] = point[space.position("cy")];
      axis[0] = std::cos(point[space.position("angle")]);
      axis[1] = std::sin(point[space.position("angle")]);
    }

    double value(const dealii::Point<dim> &point) const override
    {
      const dealii::Tensor<1, dim> offset = point - centre;
      return radius - (offset - std::clamp(offset * axis, -half_length, half_length) * axis).norm();
    }

    // The value is a distance, which lets the library skip the nodes far from the slot.
    std::optional<double> lipschitz_constant() const override { return 1; }

  private:
    ParameterSpace space;
    double half_length;
    double radius;
    dealii::Point<dim> centre;
    dealii::Tensor<1, dim> axis;
  };

  // The slot's area is fixed, so the output `integral` is proportional to the mean temperature.
  constexpr std::size_t objective = 2;

  // Projected gradient descent on the parameter box, with a step that halves until it helps.
  ParameterPoint minimize(ReducedModel &model)
  {
    const ParameterSpace &space = model.problem().parameter_space();
    Request request;
    request.method = Method::interpolation;
    request.gradients = true;

    ParameterPoint point = space.centre();
    Answer answer = model.evaluate(point, request);
    std::cout << "start " << *answer.outputs[objective] << " at " << space.describe(point) << '\n';
    unsigned int n_queries = 1;
    for (double step = 1; step > 1e-8 && n_queries < 10000; ++n_queries)
    {
      ParameterPoint trial = point;
      for (const std::size_t i : space.free_positions())
      {
        const Parameter &range = space.parameters()[i];
        const double slope =
            *answer.gradients[i][objective] * std::pow(range.upper - range.lower, 2);
        trial[i] = std::clamp(point[i] - step * slope, range.lower, range.upper);
      }
      const Answer trial_answer = model.evaluate(trial, request);
      const bool helps = trial_answer.outputs[objective] < answer.outputs[objective];
      step *= helps ? 1.2 : 0.5;
      if (helps)
      {
        point = trial;
        answer = trial_answer;
      }
    }
    std::cout << "optimum " << *answer.outputs[objective] << " at " << space.describe(point)
              << ", after " << n_queries << " queries\n";
    return point;
  }

  void run(const std::string &parameter_file)
  {
    const Settings settings = Settings::from_file(parameter_file, declare_all);
    Log log;
    const Job job(settings, log);
    ReducedModel model = load_or_train(settings, job);
    const ParameterPoint optimum = minimize(model);

    // An optimiser seeks out the model's errors, so its result deserves a guaranteed bound.
    QueryOptions options;
    options.request.method = Method::interpolation;
    options.certify_outputs = true;
    const QueryResult result = Query(model, options).answer(optimum);
    const double value = *result.answer.outputs[objective];
    const double bound = *result.certificate->outputs[objective];
    std::cout << "certified " << value - bound << " to " << value + bound << '\n';
    std::cout << "full " << *model.problem().solve(optimum).outputs[objective] << '\n';

    // The report tells how good the model is elsewhere.
    write_report(study(model, settings, job), model, settings, job);
  }
}

int main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  register_level_set<Slot>("slot");
  try
  {
    run(argc > 1 ? argv[1] : "step-3.prm");
  }
  catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

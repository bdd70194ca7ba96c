// A shape in C++, and a shape optimisation whose result is certified. README.md explains it.

#include <cutrom/base/runtime.h>
#include <cutrom/report/report.h>
#include <cutrom/workflows/optimize.h>
#include <cutrom/workflows/query.h>
#include <cutrom/workflows/train.h>

#include <iostream>

#include "slot.h"

namespace
{
  using namespace CutROM;

  // The slot's area is fixed, so the output `integral` is proportional to the mean temperature.
  // It comes after `volume` and `surface`.
  constexpr std::size_t integral = 2;

  void run(const std::string &parameter_file)
  {
    const Settings settings = Settings::from_file(parameter_file, declare_all);
    Log log;
    const Job job(settings, log);
    ReducedModel model = load_or_train(settings, job);
    const ParameterSpace &space = model.problem().parameter_space();
    std::cout << "start " << *model.evaluate(space.centre()).outputs[integral] << " at "
              << space.describe(space.centre()) << '\n';

    const Optimum optimum = optimize(model, {"integral", Goal::minimum}, log);
    std::cout << "optimum " << optimum.predicted_objective << " at "
              << space.describe(optimum.point) << '\n';
    std::cout << "full " << optimum.objective << '\n';

    // Where a full solve is too dear, a guaranteed bound vouches for the model's value instead.
    QueryOptions options;
    options.certify_outputs = true;
    const QueryResult result = Query(model, options).answer(optimum.point);
    const double value = *result.answer.outputs[integral];
    const double bound = *result.certificate->outputs[integral];
    std::cout << "certified " << value - bound << " to " << value + bound << '\n';

    // The report tells how good the model is elsewhere, and its page lets you move the slot.
    write_report(study(model, settings, job), model, settings, job);
  }
}

int main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  register_level_set<Step3::Slot>("slot");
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

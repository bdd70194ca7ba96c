// Train, query and certify a reduced model through the C++ interface. README.md explains it.

#include <cutrom/base/runtime.h>
#include <cutrom/estimators/certifier.h>
#include <cutrom/report/vtu.h>
#include <cutrom/workflows/train.h>

#include <iomanip>
#include <iostream>

namespace
{
  using namespace CutROM;

  // The offline stage solves the full problem many times, and leaves model.h5.
  std::filesystem::path train_model(const std::string &parameter_file)
  {
    const Settings settings = Settings::from_file(parameter_file, declare_all);
    Log log;
    const Job job(settings, log);
    train(settings, job);
    return job.output_directory;
  }

  // The online stage needs nothing but that file.
  void use_model(const std::filesystem::path &directory)
  {
    ReducedModel model = ReducedModel::load(directory / "model.h5");
    ParametricProblem &problem = model.problem();
    const ParameterPoint point = problem.parameter_space().parse("r=1.1,theta=1.15");

    // An answer holds the outputs. Lifting it gives the field, at a cost that grows with the mesh.
    const Answer answer = model.evaluate(point, {Method::interpolation});
    for (std::size_t k = 0; k < answer.outputs.size(); ++k)
      if (answer.outputs[k])
        std::cout << problem.output_names()[k] << " = " << *answer.outputs[k] << '\n';
    write_vtu(directory / "solution.vtu", problem, problem.shape(point),
              {{"solution", model.lift(answer.coefficients)}});

    // The certifier needs no full solve. This one is only here to show that the bounds hold.
    const DenseVector truth = problem.solve(point).values;
    Certifier certifier(problem);
    std::cout << "\nmodes  lower bound   true error  upper bound\n"
              << std::scientific << std::setprecision(4);
    for (Index modes = 2; modes <= model.n_modes(); modes *= 2)
    {
      const DenseVector field =
          model.lift(model.evaluate(point, {Method::galerkin, modes}).coefficients);
      const Certificate certificate = certifier.certify(point, field);
      std::cout << std::setw(5) << modes << std::setw(13) << certificate.lower << std::setw(13)
                << problem.norms(point, truth - field).energy.value() << std::setw(13)
                << certificate.upper << '\n';
    }
  }
}

int main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  try
  {
    use_model(train_model(argc > 1 ? argv[1] : "step-1.prm"));
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/version.h>
#include <cutrom/rom/internal/model_data.h>

#include <sstream>

// Each group of the file has its writer and its reader side by side. doc/file-formats.md describes
// them.
namespace CutROM::internal
{
  namespace
  {
    const FileFormat model_format{"cutrom model", 1};
    constexpr auto any = Hdf5Reader::any;

    /// What the problem and the basis fix, and the rest of the file must agree with.
    struct Sizes
    {
      Index dofs;
      Index modes;
      Index functionals;
      Index integral_rows;
      Index parameters;
      Index free_parameters;
    };

    DenseVector to_dense(const std::vector<double> &values)
    {
      return Eigen::Map<const DenseVector>(values.data(), values.size());
    }

    std::vector<double> to_std(const DenseVector &values)
    {
      return {values.begin(), values.end()};
    }

    Index read_count(const Hdf5Reader &file, const std::string &name, const Index end)
    {
      const std::vector<Index> values = file.read_indices(name, end);
      if (values.size() != 1)
        file.fail(name + " is not a single number");
      return values.front();
    }

    constexpr std::array<std::pair<const char *, double TrainingTimes::*>, 7> stages{
        {{"snapshots", &TrainingTimes::snapshots},
         {"extension", &TrainingTimes::extension},
         {"pod", &TrainingTimes::pod},
         {"greedy", &TrainingTimes::greedy},
         {"deim", &TrainingTimes::deim},
         {"interpolation", &TrainingTimes::interpolation},
         {"total", &TrainingTimes::total}}};

    void write_record(Hdf5Writer &file, const TrainingRecord &record, const Index n_parameters)
    {
      RowMajorMatrix points(record.snapshot_points.size(), n_parameters);
      for (Index i = 0; i < points.rows(); ++i)
        points.row(i) = to_dense(record.snapshot_points[i]);
      file.write_matrix("training/points", points);
      file.write_vector("training/pod_eigenvalues", record.pod_eigenvalues);
      file.write_indices("training/pod_modes", {record.pod_modes});
      file.write_indices("training/reused_snapshots", {record.reused_snapshots});
      file.write_text("training/warnings", join(record.warnings, "\n"));
      for (const auto &[name, seconds] : stages)
        file.write_number(std::string("training/seconds/") + name, record.seconds.*seconds);
      if (const auto &greedy = record.greedy)
      {
        file.write_number("training/greedy/target", greedy->target);
        // An infinite relative bound is stored as the largest number.
        file.write_vector(
            "training/greedy/worst_bounds",
            to_dense(greedy->worst_bounds).cwiseMin(std::numeric_limits<double>::max()));
        file.write_indices("training/greedy/stop", {static_cast<Index>(greedy->stop)});
        file.write_vector("training/greedy/worst_point", to_dense(greedy->worst_point));
      }
    }

    TrainingRecord read_record(const Hdf5Reader &file, const Sizes &sizes)
    {
      TrainingRecord record;
      record.pod_eigenvalues = file.read_vector("training/pod_eigenvalues", any);
      const RowMajorMatrix points =
          file.read_matrix("training/points", record.pod_eigenvalues.size(), sizes.parameters);
      if (points.rows() == 0)
        file.fail("it has no training point");
      for (Index i = 0; i < points.rows(); ++i)
        record.snapshot_points.push_back(to_std(points.row(i)));
      record.pod_modes = read_count(file, "training/pod_modes", points.rows() + 1);
      record.reused_snapshots = read_count(file, "training/reused_snapshots", points.rows() + 1);
      record.warnings = split(file.read_text("training/warnings"), '\n');
      for (const auto &[name, seconds] : stages)
        record.seconds.*seconds = file.read_number(std::string("training/seconds/") + name);
      if (file.has("training/greedy"))
      {
        record.greedy = {file.read_number("training/greedy/target"),
                         to_std(file.read_vector("training/greedy/worst_bounds", points.rows())),
                         static_cast<GreedyStop>(read_count(file, "training/greedy/stop", 3)),
                         to_std(file.read_vector("training/greedy/worst_point", sizes.parameters))};
        std::replace(record.greedy->worst_bounds.begin(), record.greedy->worst_bounds.end(),
                     std::numeric_limits<double>::max(), std::numeric_limits<double>::infinity());
      }
      return record;
    }

    std::string deim_group(const std::size_t operand)
    {
      return "deim/" +
             (operand == DeimModel::matrix ? "matrix"
              : operand == DeimModel::load
                  ? "load"
                  : "integral_" + std::to_string(operand - DeimModel::first_integral)) +
             "/";
    }

    void write_deim(Hdf5Writer &file, const DeimModel &model)
    {
      for (std::size_t i = 0; i < model.operands.size(); ++i)
      {
        const DeimOperand &operand = model.operands[i];
        file.write_indices(deim_group(i) + "keys", operand.keys);
        file.write_matrix(deim_group(i) + "basis", operand.basis);
        file.write_indices(deim_group(i) + "samples", operand.samples);
        file.write_matrix(deim_group(i) + "coefficients_from_samples",
                          operand.coefficients_from_samples);
        file.write_matrix(deim_group(i) + "projected", operand.projected);
      }
    }

    DeimModel read_deim(const Hdf5Reader &file, const Sizes &sizes)
    {
      DeimModel model;
      for (std::size_t i = 0; i < DeimModel::first_integral + sizes.integral_rows; ++i)
      {
        const bool is_matrix = i == DeimModel::matrix;
        DeimOperand &operand = model.operands.emplace_back();
        operand.keys = file.read_indices(deim_group(i) + "keys",
                                         is_matrix ? sizes.dofs * sizes.dofs : sizes.dofs);
        if (std::adjacent_find(operand.keys.begin(), operand.keys.end(), std::greater_equal<>()) !=
            operand.keys.end())
          file.fail(deim_group(i) + "keys do not ascend");
        operand.samples = file.read_indices(deim_group(i) + "samples", operand.keys.size());
        operand.projected =
            file.read_matrix(deim_group(i) + "projected", any,
                             is_matrix ? sizes.modes * sizes.modes : sizes.modes + 1);
        operand.basis = file.read_matrix(deim_group(i) + "basis", operand.keys.size(),
                                         operand.projected.rows());
        operand.coefficients_from_samples =
            file.read_matrix(deim_group(i) + "coefficients_from_samples", operand.projected.rows(),
                             operand.samples.size());
        if (Index(operand.samples.size()) < operand.projected.rows())
          file.fail(deim_group(i) + "samples are fewer than the basis vectors");
      }
      return model;
    }

    void write_samples(Hdf5Writer &file, const std::string &group, const SystemSamples &samples)
    {
      file.write_matrix(group + "points", samples.points);
      file.write_matrix(group + "systems", samples.systems);
    }

    SystemSamples read_samples(const Hdf5Reader &file, const std::string &group, const Sizes &sizes)
    {
      SystemSamples samples;
      samples.systems = file.read_matrix(
          group + "systems", any, ReducedSystem::packed_size(sizes.modes, sizes.functionals));
      samples.points =
          file.read_matrix(group + "points", samples.systems.rows(), sizes.free_parameters);
      return samples;
    }

    void write_interpolation(Hdf5Writer &file, const InterpolationModel &model)
    {
      write_samples(file, "interpolation/centres/", model.centres);
      write_samples(file, "interpolation/calibration/", model.calibration.samples);
      file.write_matrix("interpolation/calibration/norms", model.calibration.norms);
      file.write_vector("interpolation/calibration/galerkin_errors",
                        model.calibration.galerkin_errors);

      const RbfInterpolant::Data &data = model.fit->interpolant.data();
      file.write_indices("interpolation/power", {data.power});
      file.write_matrix("interpolation/exponents", data.exponents.cast<double>());
      file.write_matrix("interpolation/weights", data.weights);
      file.write_vector("interpolation/local_errors", model.fit->local_errors);
      if (model.fit->estimate_factor)
        file.write_number("interpolation/estimate_factor", *model.fit->estimate_factor);
    }

    InterpolationModel read_interpolation(const Hdf5Reader &file, const Sizes &sizes)
    {
      InterpolationModel model;
      model.centres = read_samples(file, "interpolation/centres/", sizes);
      Calibration &calibration = model.calibration;
      calibration.samples = read_samples(file, "interpolation/calibration/", sizes);
      calibration.norms =
          file.read_matrix("interpolation/calibration/norms", calibration.samples.points.rows(),
                           sizes.modes * sizes.modes);
      calibration.galerkin_errors =
          file.read_vector("interpolation/calibration/galerkin_errors", calibration.norms.rows());

      const Index n_centres = model.centres.points.rows();
      RbfInterpolant::Data data{
          model.centres.points,
          int(read_count(file, "interpolation/power", 6)),
          {},
          file.read_matrix("interpolation/weights", any, sizes.modes + 2 + sizes.functionals)};
      if (n_centres == 0 || data.weights.rows() < n_centres)
        file.fail("its interpolation has no centres, or too few weights");
      data.exponents = file.read_matrix("interpolation/exponents", data.weights.rows() - n_centres,
                                        sizes.free_parameters)
                           .cwiseMax(-1)
                           .cwiseMin(4)
                           .cast<int>();
      model.fit = {RbfInterpolant(std::move(data)),
                   file.read_vector("interpolation/local_errors", n_centres),
                   {}};
      if (file.has("interpolation/estimate_factor"))
        model.fit->estimate_factor = file.read_number("interpolation/estimate_factor");
      if (model.fit->local_errors.minCoeff() < 0)
        file.fail("interpolation/local_errors has a negative entry");
      return model;
    }

    /// What a reader without cutrom would otherwise have to parse from the `.prm` text.
    void write_description(Hdf5Writer &file, const ParametricProblem &problem)
    {
      const ParameterSpace &space = problem.parameter_space();
      RowMajorMatrix bounds(space.size(), 2);
      for (std::size_t i = 0; i < space.size(); ++i)
        bounds.row(i) << space.parameters()[i].lower, space.parameters()[i].upper;
      file.write_text("description/written_by", "cutrom " + version());
      file.write_text("description/parameter_names", join(space.names(), "\n"));
      file.write_matrix("description/parameter_bounds", bounds);
      file.write_text("description/output_names", join(problem.output_names(), "\n"));
      for (unsigned int d = 0; d < problem.mesh().dimension(); ++d)
        file.write_vector(std::string("description/nodes_") + "xyz"[d],
                          to_dense(problem.mesh().node_coordinates(d)));
    }

    /// The part of a `.prm` that ParametricProblem::declare() knows.
    std::string problem_text(const Settings &settings)
    {
      const std::array starts{
          "set Dimension",       "subsection Definitions", "subsection Parameter space",
          "subsection Geometry", "subsection Mesh",        "subsection Discretization",
          "subsection Equation", "subsection Outputs",     "subsection Solver"};
      std::istringstream lines(settings.resolved_text());
      std::string text;
      bool is_kept = false;
      for (std::string line; std::getline(lines, line);)
      {
        if (starts_with(line, "set ") || starts_with(line, "subsection "))
          is_kept = std::any_of(starts.begin(), starts.end(),
                                [&](const char *const start) { return starts_with(line, start); });
        if (is_kept)
          text += line + "\n";
      }
      return text;
    }

    ParametricProblem read_problem(const Hdf5Reader &file, const std::filesystem::path &name,
                                   const Communicator &ranks)
    {
      const std::string text = file.read_text("problem");
      try
      {
        const Settings settings = Settings::from_text(text, ParametricProblem::declare);
        // This ties the mesh's size to the file's, before anything of that size is made.
        file.read_bytes("sweep/reached", BackgroundMesh(settings).n_cells());
        return ParametricProblem(settings, ranks);
      }
      catch (const InputError &error)
      {
        throw InputError("The problem in " + name.string() +
                         " cannot be set up. A model of an equation or a shape in C++ "
                         "needs the program that trained it. " +
                         error.what());
      }
    }
  }

  void write_model_file(const std::filesystem::path &file, const ParametricProblem &problem,
                        const ModelData &data)
  {
    Hdf5Writer writer(model_format);
    writer.write_text("problem", problem_text(problem.settings()));
    write_description(writer, problem);
    writer.write_matrix("basis", data.basis);

    std::vector<std::string> methods;
    std::transform(data.methods.begin(), data.methods.end(), std::back_inserter(methods),
                   [](const Method method) { return name_of(method); });
    writer.write_text("methods", join(methods, "\n"));
    writer.write_indices("extension", {static_cast<Index>(data.extension)});
    writer.write_bytes("sweep/reached", data.sweep.reached);
    writer.write_bytes("sweep/moving", data.sweep.moving);
    writer.write_bytes("sweep/covered", data.sweep.covered);
    writer.write_text("training/recipe", data.recipe);
    writer.write_vector("training/signature", data.signature);
    write_record(writer, data.record, problem.parameter_space().size());
    if (data.deim)
      write_deim(writer, *data.deim);
    if (data.interpolation)
      write_interpolation(writer, *data.interpolation);
    writer.save(file, Durability::power_loss);
  }

  ReducedModel read_model_file(const std::filesystem::path &file, const Communicator &ranks)
  {
    const Hdf5Reader reader(file, model_format);
    ParametricProblem problem = read_problem(reader, file, ranks);
    const Assembler &assembler = problem.internals().assembler();
    const ParameterSpace &space = problem.parameter_space();

    auto data = std::make_unique<ModelData>();
    data->basis = reader.read_matrix("basis", problem.n_dofs(), any);
    const Sizes sizes{problem.n_dofs(),
                      data->basis.cols(),
                      count_functionals(assembler),
                      assembler.n_integral_rows(),
                      Index(space.size()),
                      Index(space.free_positions().size())};
    if (sizes.modes > sizes.dofs ||
        reader.read_text("description/output_names") != join(problem.output_names(), "\n"))
      reader.fail("its basis or its outputs do not fit its problem");

    const Index n_cells = problem.mesh().n_cells();
    data->extension = static_cast<Extension>(read_count(reader, "extension", 2));
    data->sweep = {reader.read_bytes("sweep/reached", n_cells),
                   reader.read_bytes("sweep/moving", n_cells),
                   reader.read_bytes("sweep/covered", n_cells)};
    data->recipe = reader.read_text("training/recipe");
    data->signature = reader.read_vector("training/signature", any);
    data->record = read_record(reader, sizes);

    for (const std::string &name : split(reader.read_text("methods"), '\n'))
    {
      data->methods.push_back(method_named(name));
      if (data->methods.back() == Method::deim)
        data->deim = read_deim(reader, sizes);
      else if (data->methods.back() == Method::interpolation)
        data->interpolation = read_interpolation(reader, sizes);
    }
    if (data->methods.empty())
      reader.fail("it names no method");
    return {std::move(problem), std::move(data)};
  }
}

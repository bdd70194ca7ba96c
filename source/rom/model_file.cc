// doc/file-formats.md describes the file. Each method reads and writes its own group.

#include <cutrom/base/internal/text.h>
#include <cutrom/base/version.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/cutfem/time_settings.h>
#include <cutrom/methods/deim/internal/deim_model.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/rom/internal/method_kind.h>
#include <cutrom/rom/internal/record_file.h>
#include <cutrom/shapes/internal/shape_files.h>

#include <sstream>

namespace CutROM::internal
{
  namespace
  {
    const FileFormat model_format{"cutrom model", 2};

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
      std::vector<unsigned char> logarithmic;
      for (std::size_t i = 0; i < space.size(); ++i)
        logarithmic.push_back(space.is_logarithmic(i));
      file.write_bytes("description/logarithmic", logarithmic);
      file.write_text("description/constraint",
                      problem.settings().text("Parameter space/Constraint"));
      file.write_text("description/output_names", join(problem.output_names(), "\n"));
      for (unsigned int d = 0; d < problem.mesh().dimension(); ++d)
        file.write_vector(std::string("description/nodes_") + "xyz"[d],
                          to_dense(problem.mesh().node_coordinates(d)));
    }

    ParametricProblem read_problem(const Hdf5Reader &file, const std::filesystem::path &name,
                                   const Communicator &ranks)
    {
      const std::string text = file.read_text("problem");
      try
      {
        // Format version 1 knew no other scale.
        const Settings settings = Settings::from_text(
            text, ParametricProblem::declare,
            file.version() == 1 ? std::vector<std::string>{"Parameter space/Scales=linear"}
                                : std::vector<std::string>());
        shape_files(settings,
                    [&](const std::string &function)
                    {
                      const std::vector<unsigned char> bytes =
                          file.read_bytes("files/" + function, Hdf5Reader::any);
                      return std::string(bytes.begin(), bytes.end());
                    });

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

  std::string problem_text(const Settings &settings)
  {
    std::vector<std::string> starts{
        "set Dimension",       "subsection Definitions", "subsection Parameter space",
        "subsection Geometry", "subsection Mesh",        "subsection Discretization",
        "subsection Equation", "subsection Outputs",     "subsection Solver"};
    if (TimeSettings(settings).steps > 0)
      starts.emplace_back("subsection Time\n");
    for (const char *const kind : {"Boundary", "Material", "Output"})
      for (const NamedSection &section : settings.named_sections(kind))
        starts.push_back("subsection " + section.path + "\n");

    std::istringstream lines(settings.resolved_text());
    std::string text;
    bool is_kept = false;
    for (std::string line; std::getline(lines, line);)
    {
      if (starts_with(line, "set ") || starts_with(line, "subsection "))
        is_kept =
            std::any_of(starts.begin(), starts.end(),
                        [&](const std::string &start) { return starts_with(line + "\n", start); });
      if (is_kept)
        text += line + "\n";
    }
    return text;
  }

  void write_model_file(const std::filesystem::path &file, const ParametricProblem &problem,
                        const ModelData &data)
  {
    Hdf5Writer writer(model_format);
    writer.write_text("problem", problem_text(problem.settings()));
    write_description(writer, problem);
    for (const auto &[name, shape] : shape_files(problem.settings()))
      writer.write_bytes("files/" + name, {shape->bytes.begin(), shape->bytes.end()});
    writer.write_matrix("basis", data.basis);
    writer.write_indices("constant_modes", {data.n_constant_modes});

    std::vector<std::string> methods;
    std::transform(data.methods.begin(), data.methods.end(), std::back_inserter(methods),
                   [](const Method method) { return name_of(method); });
    writer.write_text("methods", join(methods, "\n"));
    writer.write_indices("extension", {static_cast<Index>(data.extension)});
    writer.write_bytes("sweep/reached", data.sweep.reached);
    writer.write_bytes("sweep/moving", data.sweep.moving);
    writer.write_bytes("sweep/covered", data.sweep.covered);
    for (std::size_t m = 0; m < data.sweep.reached_by_material.size(); ++m)
      writer.write_bytes("sweep/material_" + std::to_string(m), data.sweep.reached_by_material[m]);
    writer.write_text("training/recipe", data.recipe);
    writer.write_vector("training/signature", data.signature);
    write_record(writer, data.record, problem.parameter_space().size());
    for (const auto &[method, trained] : data.trained)
      trained->write(writer);
    write_output_fits(writer, data.output_fits);
    writer.save(file, Durability::power_loss);
  }

  ReducedModel read_model_file(const std::filesystem::path &file, const Communicator &ranks)
  {
    const Hdf5Reader reader(file, model_format);
    ParametricProblem problem = read_problem(reader, file, ranks);
    const Assembler &assembler = problem.internals().assembler();
    const ParameterSpace &space = problem.parameter_space();

    auto data = std::make_unique<ModelData>();
    data->basis = reader.read_matrix("basis", problem.n_dofs(), Hdf5Reader::any);
    const ModelSizes sizes{assembler, problem.mesh(), data->basis.cols(),
                           Index(space.free_positions().size())};
    if (reader.version() > 1)
      data->n_constant_modes = reader.read_index("constant_modes", sizes.modes + 1);
    if (sizes.modes > problem.n_dofs() ||
        reader.read_text("description/output_names") != join(problem.output_names(), "\n"))
      reader.fail("its basis or its outputs do not fit its problem");

    const Index n_cells = problem.mesh().n_cells();
    data->extension = static_cast<Extension>(reader.read_index("extension", 3));
    if (reader.version() == 1 && data->extension == Extension::smooth)
      data->extension = Extension::smooth_about_zero;
    data->sweep = {reader.read_bytes("sweep/reached", n_cells),
                   reader.read_bytes("sweep/moving", n_cells),
                   reader.read_bytes("sweep/covered", n_cells)};
    for (Index m = 0; m < problem.n_materials() && problem.n_materials() > 1; ++m)
      data->sweep.reached_by_material.push_back(
          reader.read_bytes("sweep/material_" + std::to_string(m), n_cells));
    data->recipe = reader.read_text("training/recipe");
    data->signature = reader.read_vector("training/signature", Hdf5Reader::any);
    data->record = read_record(reader, space.size());

    for (const std::string &name : split(reader.read_text("methods"), '\n'))
    {
      const Method method = method_named(name);
      if (method == Method::best)
        reader.fail("it lists best as a method");
      if (!obstacle_to(method, assembler.traits()).empty())
        reader.fail("its problem cannot have the method " + name);
      data->methods.push_back(method);
      data->trained[method] = kind_of(method).read(reader, sizes);
      if (kind_of(method).uses_fixed_basis && assembler.traits().has_blocks())
        data->trained[Method::galerkin] = kind_of(Method::galerkin).read(reader, sizes);
    }
    if (data->methods.empty())
      reader.fail("it names no method");
    if (reader.has("outputs") || data->trained.count(Method::transport) > 0 ||
        !assembler.traits().has_blocks() || problem.internals().has_own_outputs())
      data->output_fits = read_output_fits(reader, assembler, sizes.free_parameters,
                                           data->trained.count(Method::transport) > 0);
    if (const auto *const deim = data->find<DeimModel>())
      deim->record_modes(data->record);
    return {std::move(problem), std::move(data)};
  }
}

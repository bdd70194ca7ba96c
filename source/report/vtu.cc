#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/files.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/cutfem/internal/full_order_model.h>
#include <cutrom/report/vtu.h>

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <algorithm>
#include <sstream>

namespace CutROM
{
  namespace
  {
    using Fields = std::map<std::string, DenseVector>;

    float to_single(const double value)
    {
      constexpr double largest = std::numeric_limits<float>::max();
      return static_cast<float>(std::clamp(value, -largest, largest));
    }

    /// A cell that several materials share is written once for each.
    struct Part
    {
      Index cell;
      Index material;
    };

    std::vector<Part> parts_of(const Shape &shape)
    {
      std::vector<Part> parts;
      for (Index cell = 0; cell < Index(shape.cells.size()); ++cell)
        if (shape.materials.empty() || shape.cells[cell] == CellStatus::outside)
          parts.push_back({cell, 0});
        else
          for (Index m = 0; m < Index(shape.materials.size()); ++m)
            if (shape.materials[m].cells[cell] != CellStatus::outside)
              parts.push_back({cell, m});
      return parts;
    }

    /// At the cell's nodes, negative in the part. It is made of those level sets that end it there.
    DenseVector level_set_of(const BackgroundMesh &mesh, const Shape &shape, const Part &part)
    {
      const Index first = mesh.node_number(mesh.first_node(mesh.cell_indices(part.cell)));
      const auto in_cell = [&](const DenseVector &values) -> DenseVector
      { return values.tail(values.size() - first)(mesh.cell_node_offsets()); };
      std::vector<DenseVector> limits{in_cell(shape.level_set)};
      for (Index m = 1;
           m < Index(shape.materials.size()) && (part.material == 0 || m <= part.material) &&
           shape.cells[part.cell] != CellStatus::outside;
           ++m)
        if (const DenseVector values =
                (m == part.material ? 1 : -1) * in_cell(shape.materials[m].level_set);
            values.maxCoeff() > 0)
        {
          if (limits.front().maxCoeff() <= 0)
            limits.clear();
          limits.push_back(values);
        }

      DenseVector result = limits.front();
      for (std::size_t i = 1; i < limits.size(); ++i)
        result = result.cwiseMax(
            limits[i] * (limits.front().cwiseAbs().maxCoeff() / limits[i].cwiseAbs().maxCoeff()));
      return result;
    }

    /// The rows of its data are the fields' components, the level set, the status, any material,
    /// and the position.
    template <int dim>
    dealii::DataOutBase::Patch<dim> make_patch(const ParametricProblem &problem, const Shape &shape,
                                               const Fields &fields, const Part &part)
    {
      const BackgroundMesh &mesh = problem.mesh();
      const internal::DofLayout &layout = problem.internals().layout();
      const BackgroundMesh::Indices first = mesh.first_node(mesh.cell_indices(part.cell));
      const std::vector<Index> &offsets = mesh.cell_node_offsets();
      const bool has_materials = !shape.materials.empty();
      const CellStatus status =
          (has_materials ? shape.materials[part.material] : shape).cells[part.cell];
      const DenseVector level_set = level_set_of(mesh, shape, part);

      dealii::DataOutBase::Patch<dim> patch;
      patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
      patch.n_subdivisions = mesh.degree();
      for (unsigned int vertex = 0; vertex < 1U << dim; ++vertex)
        for (unsigned int d = 0; d < dim; ++d)
          patch.vertices[vertex][d] =
              mesh.node_coordinates(d)[first[d] + (vertex >> d & 1U) * mesh.degree()];

      // From degree 3 on, the nodes are not where deal.II would put the points of a patch.
      patch.points_are_available = true;
      patch.data.reinit(fields.size() * layout.n_components() + (has_materials ? 3 : 2) + dim,
                        offsets.size());
      for (std::size_t i = 0; i < offsets.size(); ++i)
      {
        const Index node = mesh.node_number(first) + offsets[i];
        unsigned int row = 0;
        for (const auto &field : fields)
          for (Index component = 0; component < layout.n_components(); ++component)
            patch.data(row++, i) =
                status == CellStatus::outside
                    ? 0
                    : to_single(field.second[layout.first_dof(node, part.material) + component]);
        patch.data(row++, i) = to_single(level_set[i]);
        patch.data(row++, i) = static_cast<float>(status);
        if (has_materials)
          patch.data(row++, i) = static_cast<float>(part.material);

        const BackgroundMesh::Position position = mesh.node_position(mesh.node_indices(node));
        for (unsigned int d = 0; d < dim; ++d)
          patch.data(row++, i) = to_single(position[d]);
      }
      return patch;
    }

    /// Whether single precision would move a node by a visible share of a cell.
    bool needs_double_points(const BackgroundMesh &mesh)
    {
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
        for (const double x : mesh.node_coordinates(d))
          if (std::abs(to_single(x) - x) > 1e-4 * mesh.cell_size(d))
            return true;
      return false;
    }

    /// As VTK wants an array: the sizes of its one block, and then that block compressed.
    std::string encoded(const std::vector<double> &values)
    {
      const uLong size = values.size() * sizeof(double);
      uLongf compressed_size = compressBound(size);
      std::vector<unsigned char> block(compressed_size);
      if (size > std::numeric_limits<std::uint32_t>::max() ||
          compress2(block.data(), &compressed_size, reinterpret_cast<const Bytef *>(values.data()),
                    size, Z_BEST_SPEED) != Z_OK)
        throw ComputationError("The mesh has too many points for a VTU file. Use fewer cells.");
      block.resize(compressed_size);
      const std::array<std::uint32_t, 4> header{1, std::uint32_t(size), std::uint32_t(size),
                                                std::uint32_t(compressed_size)};
      const auto *const bytes = reinterpret_cast<const unsigned char *>(header.data());
      return dealii::Utilities::encode_base64({bytes, bytes + sizeof(header)}) +
             dealii::Utilities::encode_base64(block);
    }

    /// deal.II writes points in single precision only. They run over the nodes of each cell.
    void replace_points(const BackgroundMesh &mesh, const std::vector<Part> &parts,
                        std::string &vtu)
    {
      std::vector<double> coordinates;
      for (const Part &part : parts)
        for (const Index offset : mesh.cell_node_offsets())
          for (const double x : mesh.node_position(mesh.node_indices(
                   mesh.node_number(mesh.first_node(mesh.cell_indices(part.cell))) + offset)))
            coordinates.push_back(x);
      const std::size_t start = vtu.find("<Points>");
      vtu.replace(
          start, vtu.find("</Points>", start) - start,
          "<Points>\n<DataArray type=\"Float64\" NumberOfComponents=\"3\" format=\"binary\">\n" +
              encoded(coordinates) + "\n</DataArray>\n");
    }

    /// deal.II puts names into the file as they are.
    void check_names(const std::vector<std::string> &names)
    {
      const auto is_plain = [](const char c)
      { return internal::starts_name(c) || internal::is_digit(c); };
      for (const std::string &name : names)
        if (name.empty() || !std::all_of(name.begin(), name.end(), is_plain) ||
            std::count(names.begin(), names.end(), name) > 1)
          throw InputError(internal::quote(name) + " cannot name a field of a VTU file. Use " +
                           "letters, digits and '_', and each name once.");
    }

    template <int dim>
    std::string vtu_text(const ParametricProblem &problem, const Shape &shape, const Fields &fields)
    {
      namespace Interpretation = dealii::DataComponentInterpretation;
      const std::vector<std::string> &components = problem.component_names();
      std::vector<std::string> names;
      std::vector<std::tuple<unsigned int, unsigned int, std::string,
                             Interpretation::DataComponentInterpretation>>
          vectors;
      for (const auto &field : fields)
      {
        if (internal::starts_with_vector(components, dim))
          vectors.emplace_back(names.size(), names.size() + dim - 1, field.first,
                               Interpretation::component_is_part_of_vector);
        for (const std::string &component : components)
          names.push_back(components.size() == 1 ? field.first : field.first + "_" + component);
      }
      names.insert(names.end(), {"level_set", "cell_status"});
      if (!shape.materials.empty())
        names.emplace_back("material");
      check_names(names);

      std::vector<dealii::DataOutBase::Patch<dim>> patches;
      const std::vector<Part> parts = parts_of(shape);
      patches.reserve(parts.size());
      for (const Part &part : parts)
        patches.emplace_back(make_patch<dim>(problem, shape, fields, part)).patch_index =
            &part - parts.data();

      dealii::DataOutBase::VtkFlags flags;
      flags.print_date_and_time = false;
      flags.compression_level = decltype(flags.compression_level)::best_speed;
      std::ostringstream text;
      text.imbue(std::locale::classic());
      dealii::DataOutBase::write_vtu(patches, names, vectors, flags, text);
      std::string vtu = text.str();
      if (needs_double_points(problem.mesh()))
        replace_points(problem.mesh(), parts, vtu);
      return vtu;
    }
  }

  void write_vtu(const std::filesystem::path &file, const ParametricProblem &problem,
                 const Shape &shape, const Fields &fields)
  {
    const BackgroundMesh &mesh = problem.mesh();
    if (shape.level_set.size() != mesh.n_nodes() || Index(shape.cells.size()) != mesh.n_cells() ||
        std::max<Index>(shape.materials.size(), 1) != problem.n_materials())
      throw InputError("The shape is not on this problem's mesh. Get it from the same problem.");
    for (const auto &field : fields)
      problem.internals().check_field(field.second);
    internal::write_file(file, mesh.dimension() == 2 ? vtu_text<2>(problem, shape, fields)
                                                     : vtu_text<3>(problem, shape, fields));
  }
}

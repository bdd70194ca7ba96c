#include <cutrom/methods/deim/internal/deim.h>

namespace CutROM::internal
{
  namespace
  {
    /// Where a dof is among those of a patch.
    std::optional<Index> local_index(const BackgroundMesh &mesh, const DofLayout &layout,
                                     const Site &cell, const unsigned int patch, const Index dof)
    {
      const std::vector<Index> &offsets = layout.offsets(patch);
      const Index offset = dof - mesh.node_number(mesh.first_node(cell.at)) * layout.n_components();
      const auto found = std::lower_bound(offsets.begin(), offsets.end(), offset);
      if (found == offsets.end() || *found != offset)
        return std::nullopt;
      return found - offsets.begin();
    }

    Indices cell_at_dof(const BackgroundMesh &mesh, const DofLayout &layout, const Index dof)
    {
      Indices at = mesh.node_indices(dof / layout.n_components());
      for (Index &index : at)
        index /= mesh.degree();
      return at;
    }
  }

  Deim::Deim(Assembler &local_terms, const RowMajorMatrix &modes, const DeimModel &deim_model)
      : assembler(local_terms), model(deim_model), projector(assembler, modes),
        basis_size(modes.cols())
  {
    plan_visits();

    // A cell's neighbours decide on its ghost faces, and on a face where the level set vanishes.
    const BackgroundMesh &mesh = assembler.mesh();
    Mask needed(mesh.n_cells());
    for (const Visit &visit : visits)
    {
      needed[visit.cell.number] = 1;
      if (visit.patch == 0 && assembler.looks_at_all_neighbors())
        for_each_cell_near(mesh, visit.cell.at, 1,
                           [&](const Site &other) { needed[other.number] = 1; });
      for (unsigned int face = 0; face < 2 * mesh.dimension(); ++face)
        if (const auto other = neighbor(mesh, visit.cell, face);
            other && (visit.patch == 0 || face + 1 == 2 * visit.patch))
          needed[other->number] = 1;
    }
    region.emplace(mesh, needed);
  }

  void Deim::plan_visits()
  {
    const BackgroundMesh &mesh = assembler.mesh();
    const DofLayout &layout = assembler.layout();
    std::map<std::pair<Index, unsigned int>, std::vector<Use>> uses;
    for (std::size_t operand = 0; operand < model.operands.size(); ++operand)
      for (std::size_t sample = 0; sample < model.operands[operand].samples.size(); ++sample)
      {
        const bool is_matrix = operand == DeimModel::matrix;
        const Index key = model.operands[operand].keys[model.operands[operand].samples[sample]];
        const Index dof = key % layout.n_dofs();
        for_each_cell_near(
            mesh, cell_at_dof(mesh, layout, dof), 2,
            [&](const Site &cell)
            {
              for (unsigned int patch = 0; patch <= (is_matrix ? mesh.dimension() : 0); ++patch)
              {
                if (patch > 0 && !neighbor(mesh, cell, 2 * patch - 1))
                  continue;
                const std::optional<Index> column = local_index(mesh, layout, cell, patch, dof);
                const std::optional<Index> row =
                    is_matrix ? local_index(mesh, layout, cell, patch, key / layout.n_dofs())
                    : operand == DeimModel::load ? 0
                                                 : operand - DeimModel::first_integral;
                if (row && column)
                  uses[{cell.number, patch}].push_back(
                      {operand, Index(sample),
                       *row * Index(layout.offsets(patch).size()) + *column});
              }
            });
      }
    for (auto &[place, of_place] : uses)
      visits.push_back({cell_site(mesh, place.first), place.second, std::move(of_place)});
  }

  std::vector<DenseVector> Deim::sample(const ParameterPoint &point)
  {
    assembler.set_parameters(point);
    CutGeometry &geometry = assembler.geometry();
    geometry.classify(*region);

    std::vector<DenseVector> values;
    values.reserve(model.operands.size());
    for (const DeimOperand &operand : model.operands)
      values.emplace_back(DenseVector::Zero(operand.samples.size()));
    for (const Visit &visit : visits)
    {
      const Index cell = visit.cell.number;
      const bool is_face = visit.patch != 0;
      if (is_face ? !geometry.is_ghost_face(
                        cell, cell + stride(geometry.mesh().cells_per_direction(), visit.patch - 1))
                  : !geometry.is_active(cell))
        continue;
      const Block block = is_face ? assembler.face_block(visit.cell, visit.patch - 1)
                                  : assembler.cell_block(visit.cell, Form::system);
      for (const Use &use : visit.uses)
        values[use.operand][use.sample] +=
            (use.operand == DeimModel::matrix ? block.matrix
             : use.operand == DeimModel::load ? block.vector
                                              : block.integrals)[use.local];
    }
    return values;
  }

  void Deim::prepare(const Index modes)
  {
    if (matrix_maps.count(modes) > 0)
      return;
    const DeimOperand &operand = model.operands[DeimModel::matrix];
    DenseMatrix triangles(modes * (modes + 1) / 2, operand.projected.rows());
    for (Index j = 0, entry = 0; j < modes; ++j)
      for (Index i = j; i < modes; ++i)
        triangles.row(entry++) = operand.projected.col(j * basis_size + i);
    matrix_maps[modes] = triangles * operand.coefficients_from_samples;
  }

  Answer Deim::evaluate(const ParameterPoint &point, const Index modes, bool)
  {
    const std::vector<DenseVector> values = sample(point);
    const auto projected = [&](const std::size_t index) -> DenseVector
    {
      const DeimOperand &operand = model.operands[index];
      return operand.projected.transpose() * (operand.coefficients_from_samples * values[index]);
    };

    ReducedSystem system(modes, count_functionals(assembler));
    const DenseVector triangle = matrix_maps.at(modes) * values[DeimModel::matrix];
    for (Index j = 0, entry = 0; j < modes; ++j)
      for (Index i = j; i < modes; ++i)
        system.matrix(i, j) = system.matrix(j, i) = triangle[entry++];
    system.vector = projected(DeimModel::load).head(modes);

    system.surface = projected(DeimModel::first_integral + IntegralRow::surface)[basis_size];
    for (Index row = IntegralRow::domain; row < assembler.n_integral_rows(); ++row)
    {
      const DenseVector integral = projected(DeimModel::first_integral + row);
      system.functionals.row(row - IntegralRow::domain) = integral.head(modes);
      if (row == IntegralRow::domain)
        system.volume = integral[basis_size];
    }
    projector.set_point_functionals(system);
    return solve_reduced_system(assembler, system);
  }
}

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/cutfem/internal/multiplier_checks.h>

namespace CutROM::internal
{
  namespace
  {
    /// Whether the matrix turns a constant in one component, on some nodes, into next to nothing.
    bool floats(const Mask &nodes, const unsigned int component, const BlockSum &blocks,
                const SystemStructure &structure)
    {
      const DofLayout &layout = *blocks.layout;
      DenseVector constant = DenseVector::Zero(layout.n_dofs());
      DenseVector rough = constant;
      for (Index dof = component; dof < layout.n_dofs(); dof += layout.n_components())
        if (nodes[dof / layout.dofs_per_node()])
        {
          constant[dof] = 1;
          rough[dof] = std::sin(double(dof) * double(dof));
        }

      DenseMatrix images(layout.n_dofs(), 2);
      images << blocks.apply(constant), blocks.apply(rough);
      structure.ranks.sum(images.data(), images.size());

      // In the multipliers' own rows and in the others. Those may hold the defect of the cut cells'
      // rules.
      Eigen::Array22d largest = Eigen::Array22d::Zero();
      for (Index dof = 0; dof < layout.n_dofs(); ++dof)
      {
        auto of_kind = largest.row(structure.is_multiplier_dof(dof) ? 0 : 1);
        of_kind = of_kind.max(images.row(dof).array().abs());
      }
      return largest(0, 0) <= 1e-10 * largest(0, 1) && largest(1, 0) <= 5e-3 * largest(1, 1);
    }
  }

  void check_multipliers(Assembler &assembler, const Runs &active_cells, const BlockSum &blocks,
                         const SystemStructure &structure)
  {
    const BackgroundMesh &mesh = assembler.mesh();
    for (unsigned int c = 0; c < structure.is_multiplier.size(); ++c)
    {
      if (!structure.is_multiplier[c])
        continue;
      const std::vector<Runs> parts = connected_parts(mesh.cells_per_direction(), active_cells);
      const std::string &name = assembler.component_names()[c];
      if (assembler.traits().zero_mean_component == c && parts.size() > 1)
        throw InputError("The domain has " + std::to_string(parts.size()) + " separate parts" +
                         assembler.geometry().at_parameters() +
                         ", so a mean of zero does not fix the component " + name +
                         " in each. Solve them one at a time.");
      for (const Runs &part : parts)
        if (assembler.traits().zero_mean_component != c &&
            floats(nodes_of(mesh, part), c, blocks, structure))
          throw InputError("Nothing fixes the constant in the component " + name +
                           " on the part of the domain near " +
                           describe_position(mesh, position_in_cell(mesh, part.front().first.at,
                                                                    {0.5, 0.5, 0.5})) +
                           assembler.geometry().at_parameters() +
                           ". Let that part reach an outflow boundary, or in C++ set "
                           "FormTraits::multiplier_has_zero_mean.");
    }
  }

  std::optional<std::string> check_compatibility(const Assembler &assembler, const BlockSum &blocks,
                                                 const DenseVector &solution,
                                                 const SystemStructure &structure)
  {
    const std::optional<unsigned int> component = assembler.traits().zero_mean_component;
    if (!component)
      return std::nullopt;

    // The defect, against the terms of those rows, which nearly cancel.
    DenseMatrix rows(solution.size(), 3);
    rows << blocks.load(), blocks.apply(solution),
        blocks.apply(solution.cwiseAbs().cwiseProduct(
            DenseVector::LinSpaced(solution.size(), 0, double(solution.size()))
                .array()
                .square()
                .sin()
                .matrix()));
    structure.ranks.sum(rows.data(), rows.size());
    const DenseMatrix own =
        rows(Eigen::seq(*component, Eigen::last, assembler.layout().n_components()), Eigen::all);
    const double defect = std::abs((own.col(0) - own.col(1)).sum());
    const double data = own.col(0).lpNorm<1>();
    if (defect <= 0.01 * data + 1e-5 * own.col(2).lpNorm<1>())
      return std::nullopt;
    return "The boundary data do not fit a closed domain: a net flow of " + short_text(defect, 2) +
           " through the boundary is spread over the volume as a source. Balance inflow and "
           "outflow, or leave an outflow boundary open.";
  }
}

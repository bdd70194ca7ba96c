#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/lattice/internal/sparse_row_builder.h>
#include <cutrom/snapshots/internal/extension.h>
#include <cutrom/solvers/internal/sparse_cholesky.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    /// A second difference, scaled so that its square is its term in the thin-plate energy.
    struct Difference
    {
      unsigned int size;
      std::array<Index, 4> nodes;
      std::array<double, 4> weights;
    };

    /// Visits the differences of the lattice that involve a node, with that node's weight in them.
    template <typename Action>
    void for_each_difference(const BackgroundMesh &mesh, const Site &node, const Action &action)
    {
      const Indices &extent = mesh.nodes_per_direction();
      const auto gap = [&, unit = mesh.shortest_cell_side()](const unsigned int d, const Index i)
      { return (mesh.node_coordinates(d)[i + 1] - mesh.node_coordinates(d)[i]) / unit; };
      for (unsigned int d = 0; d < mesh.dimension(); ++d)
      {
        const Index step = stride(extent, d);
        for (Index back = 0; back < 3; ++back)
          if (const Index i = node.at[d] - back; i >= 0 && i + 2 < extent[d])
          {
            const Index first = node.number - back * step;
            const double left = 2 / (gap(d, i) * (gap(d, i) + gap(d, i + 1)));
            const double right = left * gap(d, i) / gap(d, i + 1);
            const Difference difference{
                3, {first, first + step, first + 2 * step}, {left, -left - right, right}};
            action(difference, difference.weights[back]);
          }

        for (unsigned int e = 0; e < d; ++e)
          for (Index corner = 0; corner < 4; ++corner)
          {
            const Index i = node.at[d] - corner % 2;
            const Index j = node.at[e] - corner / 2;
            if (i < 0 || j < 0 || i + 1 >= extent[d] || j + 1 >= extent[e])
              continue;
            const Index across = stride(extent, e);
            const Index first = node.number - corner % 2 * step - corner / 2 * across;
            const double weight =
                std::sqrt(2.) / (gap(d, i) * gap(e, j)); // Mixed ones count twice.
            const Difference difference{
                4,
                {first, first + step, first + across, first + step + across},
                {weight, -weight, -weight, weight}};
            action(difference, difference.weights[corner]);
          }
      }
    }
  }

  DenseVector extend(const BackgroundMesh &mesh, const Extension extension, const Mask &region,
                     const Runs &active_cells, DenseVector snapshot)
  {
    if (extension == Extension::zero)
      return snapshot;

    const Mask is_known = nodes_of(mesh, active_cells);
    Mask is_used = nodes_of(mesh, runs_of(mesh.cells_per_direction(), region));
    std::vector<int> positions(mesh.n_nodes(), DofSubset::absent);
    Runs unknowns = runs_where(mesh.nodes_per_direction(),
                               [&](const Index node) { return is_used[node] && !is_known[node]; });
    int n_unknowns = 0;
    for_each_site(unknowns, [&](const Site &node) { positions[node.number] = n_unknowns++; });

    const Index n_components = snapshot.size() / mesh.n_nodes();
    Eigen::Map<RowMajorMatrix> values(snapshot.data(), mesh.n_nodes(), n_components);

    // About the mean, so that an offset of the snapshot is an offset of its extension, also at the
    // nodes that the region leaves out.
    Eigen::RowVectorXd mean = Eigen::RowVectorXd::Zero(n_components);
    if (extension == Extension::smooth)
      for (const Run &run : runs_of(mesh.nodes_per_direction(), is_known))
        mean += values.middleRows(run.first.number, run.length).colwise().sum();
    mean /= double(std::count(is_known.begin(), is_known.end(), 1));
    for (Index node = 0; node < mesh.n_nodes(); ++node)
      if (!is_known[node])
        values.row(node) = mean;

    DenseMatrix loads = DenseMatrix::Zero(n_unknowns, n_components);
    SparseRowBuilder builder(n_unknowns, n_unknowns,
                             std::size_t(n_unknowns) * (mesh.dimension() == 2 ? 13 : 25));
    for_each_site(unknowns,
                  [&](const Site &node)
                  {
                    builder.add(positions[node.number], 0);
                    for_each_difference(
                        mesh, node,
                        [&](const Difference &difference, const double own_weight)
                        {
                          const auto is_available = [&](const Index other)
                          { return is_used[other] || is_known[other]; };
                          if (std::all_of(difference.nodes.begin(),
                                          difference.nodes.begin() + difference.size, is_available))
                            for (unsigned int k = 0; k < difference.size; ++k)
                            {
                              const Index other = difference.nodes[k];
                              if (is_known[other])
                                loads.row(positions[node.number]) -=
                                    own_weight * difference.weights[k] * (values.row(other) - mean);
                              else
                                builder.add(positions[other], own_weight * difference.weights[k]);
                            }
                        });
                    builder.finish_row();
                  });

    CsrMatrix energy = builder.matrix();
    std::optional<SparseCholesky> factor(std::in_place, energy);
    if (factor->least_pivot() < 1e-11)
    {
      // A part of the region that this shape does not reach has many minimisers: take the least.
      energy.diagonal().array() += 1e-11 * (1 + energy.diagonal().maxCoeff());
      factor.emplace(energy);
    }
    for (Index c = 0; c < n_components; ++c)
    {
      const DenseVector extended = factor->solve(loads.col(c));
      for_each_site(unknowns, [&](const Site &node)
                    { values(node.number, c) += extended[positions[node.number]]; });
    }
    return snapshot;
  }

  DenseMatrix extend(Assembler &assembler, const Extension extension, const Sweep &sweep,
                     DenseMatrix snapshots)
  {
    const BackgroundMesh &mesh = assembler.mesh();
    const DofLayout &layout = assembler.layout();
    const Runs active_cells = assembler.geometry().active_cells();
    std::vector<Mask> is_active;
    std::vector<Mask> is_set;
    for (Index m = 0; m < layout.n_materials() && extension != Extension::zero; ++m)
    {
      const Runs cells = assembler.cells_of(m, active_cells);
      const Mask &region = layout.n_materials() == 1 ? sweep.reached : sweep.reached_by_material[m];
      is_set.push_back(is_active.emplace_back(nodes_of(mesh, cells)));
      if (cells.empty())
        continue;
      fill_nodes<unsigned char>(mesh, runs_of(mesh.cells_per_direction(), region), is_set.back(),
                                1);

      // The columns pass for further components, so that they share one factorisation.
      const Index n = layout.n_components();
      const auto layer_of = [&](const Index j)
      {
        return snapshots.col(j)
            .reshaped(Index(layout.dofs_per_node()), mesh.n_nodes())
            .middleRows(m * n, n);
      };
      DenseMatrix layers(n * snapshots.cols(), mesh.n_nodes());
      for (Index j = 0; j < snapshots.cols(); ++j)
        layers.middleRows(j * n, n) = layer_of(j);
      layers.reshaped() = extend(mesh, extension, region, cells, layers.reshaped());
      for (Index j = 0; j < snapshots.cols(); ++j)
        layer_of(j) = layers.middleRows(j * n, n);
    }

    for (auto column : snapshots.colwise())
    {
      DenseVector snapshot = column;
      if (is_set.size() > 1)
        layout.fill_layers(snapshot, is_set, is_active);
      assembler.degrees().interpolate(snapshot);
      column = snapshot;
    }
    return snapshots;
  }
}

#include <cutrom/base/internal/spread.h>
#include <cutrom/geometry/internal/cut_quadrature.h>
#include <cutrom/outputs/internal/output_table.h>
#include <cutrom/points/internal/scaled_points.h>
#include <cutrom/rom/internal/online_method.h>

#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    template <int dim>
    Outputs measure_shape(const CutGeometry &geometry)
    {
      const BackgroundMesh &mesh = geometry.mesh();
      const auto sum = [](const Rule &rule)
      { return std::accumulate(rule.weights.begin(), rule.weights.end(), 0.); };
      CutQuadrature<dim> quadrature(geometry);
      double volume = 0;
      double surface = 0;
      Index n_inside = 0;
      for_each_site(geometry.active_cells(),
                    [&](const Site &cell)
                    {
                      if (geometry.status(cell.number) == CellStatus::inside)
                      {
                        ++n_inside;
                        return;
                      }
                      const CutCellRules &rules = quadrature.on_cell(cell);
                      volume += sum(rules.volume);
                      surface += sum(rules.interface);
                    });
      return {volume + double(n_inside) * sum(cell_rule(mesh, 1)), surface};
    }
  }

  OutputColumn OutputTable::column(const ParameterSpace &space, const std::size_t output) const
  {
    OutputColumn result;
    std::vector<ParameterPoint> with_value;
    std::vector<double> values;
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const std::optional<double> value = outputs[i][output])
      {
        result.rows.push_back(i);
        with_value.push_back(points[i]);
        values.push_back(*value);
      }
    result.points = scaled_points(space, with_value);
    result.values = to_dense(values);
    return result;
  }

  OutputTable existing_outputs(const Settings &settings, std::vector<ParameterPoint> points)
  {
    const std::unique_ptr<Assembler> assembler = Assembler::create(settings);
    const DenseVector zeros = DenseVector::Zero(assembler->output_names().size());
    OutputTable table{std::move(points), {}};
    for (const ParameterPoint &point : table.points)
    {
      assembler->geometry().set_parameters(point);
      table.outputs.push_back(outputs_in_domain(*assembler, zeros));
    }
    return table;
  }

  OutputTable measure_shapes(const Settings &settings, std::vector<ParameterPoint> points,
                             const Communicator &ranks)
  {
    CutGeometry geometry(settings);
    OutputTable table{std::move(points), {}};
    table.outputs = spread(RankGroups(ranks, 1), table.points.size(),
                           [&](const std::size_t i)
                           {
                             geometry.set_parameters(table.points[i]);
                             geometry.classify_all();
                             return geometry.mesh().dimension() == 2 ? measure_shape<2>(geometry)
                                                                     : measure_shape<3>(geometry);
                           });
    return table;
  }
}

#include <cutrom/geometry/internal/cut_geometry.h>
#include <cutrom/outputs/internal/ripples.h>
#include <cutrom/points/internal/scaled_points.h>

#include <cmath>

namespace CutROM::internal
{
  namespace
  {
    bool moves_shape(CutGeometry &geometry, const ParameterPoint &point, const Index axis)
    {
      const ParameterSpace &space = geometry.parameter_space();
      const auto level_set_at = [&](const ParameterPoint &parameters)
      {
        geometry.set_parameters(parameters);
        geometry.classify_all();
        return geometry.nodal_values();
      };
      for (const double step : {1e-3, -1e-3})
      {
        DenseVector scaled = scaled_point(space, point);
        scaled[axis] += step;
        ParameterPoint moved = point;
        moved[space.free_positions()[axis]] =
            unscaled_point(space, scaled)[space.free_positions()[axis]];
        if (space.contains(moved) && space.meets_constraint(moved))
          return level_set_at(point) != level_set_at(moved);
      }
      return false;
    }
  }

  double relative_ripple(const Settings &settings, const OutputTable &snapshots)
  {
    CutGeometry geometry(settings);
    const double surface = *snapshots.outputs.front()[1];
    for (std::size_t axis = 0; axis < geometry.parameter_space().free_positions().size(); ++axis)
      if (surface == 0 || !moves_shape(geometry, snapshots.points.front(), axis))
        return 0;

    // That of a circle or a sphere with the same surface.
    const BackgroundMesh &mesh = geometry.mesh();
    const double pi = std::acos(-1.);
    const double radius =
        mesh.dimension() == 2 ? surface / (2 * pi) : std::sqrt(surface / (4 * pi));
    return 0.3 *
           std::pow(std::max(mesh.cell_size(0), mesh.cell_size(1)) / radius, mesh.degree() + 1);
  }

  std::optional<CheckedFit> fit_beneath_ripples(const OutputColumn &snapshots, const double ripple)
  {
    const int most =
        ripple > 0 ? highest_degree(snapshots.points.cols(), 0.6 * double(snapshots.values.size()))
                   : 0;
    std::vector<CheckedFit> fits;
    std::vector<double> errors;
    for (int degree = 0; degree <= most; ++degree)
      errors.push_back(fits.emplace_back(fit_polynomial(snapshots.points, snapshots.values, degree))
                           .leave_one_out_errors.cwiseAbs()
                           .mean());
    for (int degree = 1; degree + 3 <= most; ++degree)
      if (errors[degree] < std::min(ripple, 5e-3 * errors[0]) &&
          0.8 * errors[degree] <
              *std::min_element(errors.begin() + degree, errors.begin() + degree + 4))
        return fits[degree];
    return std::nullopt;
  }
}

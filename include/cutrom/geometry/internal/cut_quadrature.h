#pragma once

#include <cutrom/geometry/internal/cut_geometry.h>

#include <memory>
#include <vector>

namespace CutROM::internal
{
  /// Points in the coordinates of a cell, with weights and normals in real space.
  struct Rule
  {
    std::vector<Position> points;
    std::vector<double> weights;
    std::vector<Position> normals;

    bool empty() const { return points.empty(); }
    void clear();
  };

  struct CutCellRules
  {
    Rule volume;
    Rule interface;
  };

  struct GaussPoint
  {
    double point;
    double weight;
  };

  /// On [0, 1].
  std::vector<GaussPoint> gauss_rule(unsigned int n_points);

  /// The Gauss rule with @p n_points a direction on a whole cell.
  Rule cell_rule(const BackgroundMesh &mesh, unsigned int n_points);

  /// Likewise on a whole face of a cell.
  Rule face_rule(const BackgroundMesh &mesh, unsigned int face, unsigned int n_points);

  /// Rules on cut cells and faces, from NonMatching::QuadratureGenerator on the unit cell.
  template <int dim>
  class CutQuadrature
  {
  public:
    explicit CutQuadrature(const CutGeometry &geometry);
    ~CutQuadrature();

    /// Call when the shape has changed. The memory is reused.
    void forget();

    /// For a cut cell. Valid until forget().
    const CutCellRules &on_cell(const Site &cell);

    /// The part of a face of an active cell that lies in the domain. Valid until the next call.
    const Rule &on_face(const Site &cell, unsigned int face);

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}

#pragma once

#include <cutrom/cutfem/parametric_problem.h>
#include <cutrom/geometry/internal/cell_polynomial.h>
#include <cutrom/geometry/internal/level_set_function.h>

namespace CutROM::internal
{
  /// Cells to classify, with the nodes that this takes.
  struct Region
  {
    /// The whole mesh.
    explicit Region(const BackgroundMesh &mesh);
    Region(const BackgroundMesh &mesh, const Mask &cell_mask);

    Runs cells;
    Runs nodes;
    Runs nodes_and_neighbors;
  };

  /**
   * Classifies cells by the level set's interpolant. It agrees with NonMatching::MeshClassifier on
   * generic shapes, but can keep to a Region, and it settles coincidences with the grid: a value at
   * round-off level is zero, a cell that only touches the domain is outside, and a face on which
   * the level set vanishes makes the active cell beside it a cut cell.
   */
  class CutGeometry
  {
  public:
    explicit CutGeometry(const Settings &settings);

    const BackgroundMesh &mesh() const { return background; }
    const ParameterSpace &parameter_space() const { return space; }
    const ParameterPoint &parameters() const { return point; }
    const LevelSetFunction &level_set() const { return *function; }

    /// Costs nothing of the size of the mesh. Every status is stale until it is classified again.
    void set_parameters(const ParameterPoint &new_point);

    void classify(const Region &region);
    void classify_all() { classify(everything); }

    /// Takes on trust the statuses of the cells that the next classify() leaves out.
    void assume(const std::vector<CellStatus> &known) { cell_statuses = known; }

    CellStatus status(const Index cell) const { return cell_statuses[cell]; }
    bool is_active(const Index cell) const { return status(cell) != CellStatus::outside; }
    const std::vector<CellStatus> &statuses() const { return cell_statuses; }
    const DenseVector &nodal_values() const { return values; }

    CellPolynomial polynomial(const Indices &cell) const;

    Runs cells_other_than(CellStatus excluded) const;

    /// An empty domain is an InputError.
    Runs active_cells() const;

    bool is_ghost_face(const Index cell, const Index other) const
    {
      return is_active(cell) && is_active(other) &&
             (status(cell) == CellStatus::cut || status(other) == CellStatus::cut);
    }

    /// Visits once each ghost face of the cut cells among @p cells, as (lower cell, direction).
    template <typename Action>
    void for_each_ghost_face(const Runs &cells, const Action &action) const
    {
      for_each_site(cells,
                    [&](const Site &cell)
                    {
                      if (status(cell.number) == CellStatus::cut)
                        for (unsigned int face = 0; face < 2 * background.dimension(); ++face)
                          if (const auto other = neighbor(background, cell, face))
                          {
                            if (face % 2 == 1 && is_active(other->number))
                              action(cell, face / 2);
                            else if (face % 2 == 0 && status(other->number) == CellStatus::inside)
                              action(*other, face / 2);
                          }
                    });
    }

    /// Such as " at r=1,theta=2", to end a message. Empty without parameters.
    std::string at_parameters() const;

  private:
    bool is_round_off(const Site &node) const;
    CellStatus classify_near_zero(const Indices &cell, double least, double most) const;

    BackgroundMesh background;
    ParameterSpace space;
    std::unique_ptr<LevelSetFunction> function;
    Region everything;

    /// Of a cell's side: the distance from a node within which the interface goes through it.
    double snapping_distance;

    /// How far the interpolant can leave the range of a cell's values, relative to that range.
    double overshoot;

    ParameterPoint point;
    DenseVector values;
    std::vector<CellStatus> cell_statuses;
  };

  /// Says where a classified shape has detail that the mesh misses, if that can be seen.
  std::optional<Position> find_unresolved_detail(const CutGeometry &geometry);
}

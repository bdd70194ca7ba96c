#pragma once

#include <cutrom/cutfem/dependence.h>
#include <cutrom/geometry/internal/cut_geometry.h>
#include <cutrom/lattice/internal/block_sum.h>

#include <memory>

namespace CutROM::internal
{
  enum class Form
  {
    system,

    /// For an uncut cell: the system without a vector that depends on the parameters.
    constant_terms,

    mesh_norm,
    mass,

    /// κ∇u·∇v: the norm in relative energy errors, to which a constant adds nothing.
    weighted_h1
  };

  /// Rows of Block::integrals. Those after the first are functionals of the solution.
  struct IntegralRow
  {
    /// Each shape function over the interface. The row sums to the surface.
    static constexpr Index surface = 0;

    /// Each over the domain, by component; the first row sums to the volume. Then the equation's
    /// own.
    static constexpr Index domain = 1;
  };

  /// The outputs at one of `Outputs/Points`.
  struct PointFunctionals
  {
    Index first_dof;

    /// A row for each output and a column for each dof of the cell.
    RowMajorMatrix weights;
  };

  /// Squares of norms over some cells.
  struct FieldErrors
  {
    std::optional<double> exact_l2;
    std::optional<double> exact_h1;
    std::optional<double> estimate;
  };

  /// The equation's local terms on the present shape: the one place where the weak form is called.
  class Assembler
  {
  public:
    /// The subsections `Equation` and `Outputs`.
    static void declare(Schema &schema);

    static std::unique_ptr<Assembler> create(const Settings &settings);

    virtual ~Assembler() = default;

    virtual CutGeometry &geometry() = 0;
    virtual const DofLayout &layout() const = 0;
    virtual const std::vector<std::string> &component_names() const = 0;

    /// `volume`, `surface`, the integrals, and the outputs of each point.
    virtual const std::vector<std::string> &output_names() const = 0;
    virtual Index n_integral_rows() const = 0;
    virtual Index n_points() const = 0;
    virtual Index outputs_per_point() const = 0;

    virtual Dependence matrix_dependence() const = 0;
    virtual Dependence vector_dependence() const = 0;

    /// Voids all blocks. Classify the geometry next.
    virtual void set_parameters(const ParameterPoint &point) = 0;

    /// For an active cell, with its pieces of boundary.
    virtual Block cell_block(const Site &cell, Form form) = 0;

    /// For a cell as if it lay inside the domain, away from any boundary.
    virtual Block uncut_block(const Site &cell, Form form) = 0;

    virtual Block face_block(const Site &lower_cell, unsigned int direction) = 0;

    /// The least Equation::coefficient() at the quadrature points of an uncut cell.
    virtual double least_coefficient(const Site &cell) = 0;

    /// These two need no classification.
    virtual bool point_is_inside(Index point) const = 0;
    virtual PointFunctionals point_functionals(Index point) = 0;

    /// The exact errors are multiplied by @p scale before they are squared.
    virtual FieldErrors field_errors(const DenseVector &solution, const Runs &active_cells,
                                     double scale) = 0;

    /// The centre of one of these cells in which the coefficient jumps.
    virtual std::optional<Position> locate_coefficient_jump(const Runs &active_cells) = 0;

    /// Whether each of the equation's regions holds, at each of these points of the interface.
    virtual Mask regions_at(const std::vector<Position> &positions) const = 0;

    /// The equation's keys that the settings change, but that have had no effect on any block yet.
    virtual std::vector<std::string> unused_keys(const Settings &settings) const = 0;

    /// Whether cell_block() needs the statuses of the cells at the edges and corners too.
    virtual bool looks_at_all_neighbors() const = 0;

    const BackgroundMesh &mesh() { return geometry().mesh(); }

    /// Over these active cells, and the ghost faces of the cut ones where the form has them.
    BlockSum assemble(const Runs &active_cells, Form form);

    /// Refuses a connected part of the domain on which the solution is not unique.
    void check_uniqueness(const Runs &active_cells);
  };
}

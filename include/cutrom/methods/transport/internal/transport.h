#pragma once

#include <cutrom/lattice/internal/node_interpolation.h>
#include <cutrom/methods/transport/internal/field_fit.h>
#include <cutrom/methods/transport/internal/shape_map.h>
#include <cutrom/rom/internal/method_kind.h>

namespace CutROM::internal
{
  /// A reduced field on one reference shape, and the maps that move it onto the others.
  struct TransportModel : TrainedMethod
  {
    explicit TransportModel(ShapeMap shape_map) : map(std::move(shape_map)) {}

    void write(Hdf5Writer &file) const override;
    std::unique_ptr<OnlineMethod> start(Assembler &assembler, const ModelData &data) const override;
    Index n_modes(const ModelData &) const override { return modes.cols(); }
    double pod_tail(const ModelData &, Index count) const override
    {
      const bool is_transient = field.coefficients.patterns.size() > 0;
      return tail_energy(
          eigenvalues, std::max<Index>(count - (is_transient ? Index(field.levels.size()) : 1), 0));
    }

    ShapeMap map;

    /// Points spread over the reference shape, a row each, from which to invert a map.
    DenseMatrix anchors;

    /// Ascending: those of the reference shape, and a few layers more.
    std::vector<Index> nodes;

    /// A row for each dof at each of those nodes.
    RowMajorMatrix modes;
    FieldFit field;
    DenseVector eigenvalues;

    /// Of the relative energy error with all modes; none if that error is not defined.
    std::optional<ErrorEstimate> estimate;
  };

  std::unique_ptr<TrainedMethod> read_transport(const Hdf5Reader &file, const ModelSizes &sizes);

  /// Evaluates a TransportModel on the shape of some parameters.
  class TransportedField
  {
  public:
    /// Both must outlive this object.
    TransportedField(const TransportModel &trained, const BackgroundMesh &background);

    /// Sets the map. The `state` below is as from FieldFit::evaluate().
    void move_to(const DenseVector &scaled);

    /// At the active dofs of the classified shape, and zero elsewhere.
    DenseVector lift(const DenseVector &state, Assembler &assembler);

    /// Nothing if the map does not cover the probe.
    std::optional<double> read(const DenseVector &state, const FieldProbe &probe, Index material);

  private:
    /// The point of the reference shape that is mapped to @p target, if there is one with modes.
    /// @p last_step is as for Deformation::invert(), in cells.
    std::optional<MappedPoint> find_origin(const Position &target, const MappedPoint *near,
                                           double last_step, Stencil &stencil);

    const TransportModel &model;
    const BackgroundMesh &mesh;
    Index n_components;
    Index per_node;
    NodeInterpolation interpolation;
    Deformation deformation;

    /// For each node of the lattice, its place in TransportModel::nodes, or −1.
    std::vector<int> places;

    /// For each node, whether the stencil that starts there has modes at all its nodes.
    Mask starts_stencil;

    /// Made on first use after a move.
    std::vector<MappedPoint> mapped_anchors;
  };
}

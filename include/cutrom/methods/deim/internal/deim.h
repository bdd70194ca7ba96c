#pragma once

#include <cutrom/methods/deim/internal/deim_model.h>
#include <cutrom/methods/galerkin/internal/reduced_system.h>
#include <cutrom/rom/internal/online_method.h>

#include <map>

namespace CutROM::internal
{
  /// The paper's online stage. It visits only the cells and faces that touch a sampled entry.
  class Deim : public OnlineMethod
  {
  public:
    /// All three must outlive this object.
    Deim(Assembler &local_terms, const TallMatrix &modes, const DeimModel &deim_model);

    /// The values of DeimOperand::samples, for each operand.
    std::vector<DenseVector> sample(const ParameterPoint &point);

    void prepare(Index modes) override;
    Answer evaluate(const ParameterPoint &point, Index modes, bool gradients) override;

  private:
    /// Entry @p local of a block's array for an operand goes to that operand's sample.
    struct Use
    {
      std::size_t operand;
      Index sample;
      Index local;
    };

    struct Visit
    {
      Site cell;
      unsigned int patch;
      std::vector<Use> uses;
    };

    void plan_visits();

    /// With materials, the blocks at an entry change with the shape, so they are searched each
    /// time.
    void plan_search();
    void search_blocks(std::vector<DenseVector> &values);

    Assembler &assembler;
    const DeimModel &model;
    Projector projector;
    Index basis_size;

    std::vector<Visit> visits;
    std::optional<Region> region;

    /// For the search: the cells near the samples, and each sample by its row, with its column as
    /// `local`.
    Mask near_samples;
    std::multimap<Index, Use> uses_by_row;

    /// By number of modes: from the matrix's samples to the reduced matrix, by columns; to its
    /// lower triangle, if it is symmetric.
    std::map<Index, DenseMatrix> matrix_maps;
  };
}

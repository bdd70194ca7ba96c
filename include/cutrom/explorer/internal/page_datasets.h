#pragma once

#include <cutrom/base/internal/dataset_writer.h>

#include <nlohmann/json.hpp>

namespace CutROM::internal
{
  /// Encodes the parts of a model for the page, under the names that they have in its file.
  class PageDatasets final : public DatasetWriter
  {
  public:
    /// The rows of a tall matrix take turns among so many dofs of a node.
    explicit PageDatasets(const Index dofs_per_node) : per_node(dofs_per_node) {}

    void write_text(const std::string &name, const std::string &text) override;
    void write_number(const std::string &name, double value) override;
    void write_indices(const std::string &name, const std::vector<Index> &indices) override;
    void write_vector(const std::string &name, const DenseVector &vector) override;
    void write_matrix(const std::string &name, const RowMajorMatrix &matrix) override;
    /// In 24 bits, between the least and the greatest entry of each column and dof of a node.
    void write_tall(const std::string &name, const TallMatrix &matrix) override;
    void write_tall(const std::string &name, const TallIndices &indices) override;

    nlohmann::json content = nlohmann::json::object();

  private:
    Index per_node;
  };
}

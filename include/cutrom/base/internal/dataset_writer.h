#pragma once

#include <cutrom/base/internal/tall_matrix.h>

#include <string>
#include <vector>

namespace CutROM::internal
{
  /// Takes the named parts of a model, for its file or for its page. A name is a path, such as
  /// "deim/matrix/keys".
  class DatasetWriter
  {
  public:
    virtual ~DatasetWriter() = default;

    virtual void write_text(const std::string &name, const std::string &text) = 0;
    virtual void write_number(const std::string &name, double value) = 0;
    virtual void write_indices(const std::string &name, const std::vector<Index> &indices) = 0;
    virtual void write_vector(const std::string &name, const DenseVector &vector) = 0;
    virtual void write_matrix(const std::string &name, const RowMajorMatrix &matrix) = 0;
    virtual void write_tall(const std::string &name, const TallMatrix &matrix) = 0;
    virtual void write_tall(const std::string &name, const TallIndices &indices) = 0;
  };
}

#pragma once

#include <cutrom/cutfem/parametric_problem.h>

#include <deal.II/base/data_out_base.h>

#include <map>

// What the VTU files of the cells and of the boundary have in common.
namespace CutROM::internal
{
  using NamedFields = std::map<std::string, DenseVector>;

  /// The names of the rows of the patches' data.
  struct VtuNames
  {
    /// Those of the fields' components.
    VtuNames(const ParametricProblem &problem, const NamedFields &fields);

    std::vector<std::string> rows;

    /// The first row and the name of each that is a vector.
    std::vector<std::pair<unsigned int, std::string>> vectors;
  };

  float to_single(double value);

  /// An InputError unless the shape and the fields are those of the problem.
  void check_vtu_input(const ParametricProblem &problem, const Shape &shape,
                       const NamedFields &fields);

  /// @p positions gives the patches' points in their order, in case single precision would move
  /// them.
  template <int dim, int spacedim>
  std::string vtu_text(const BackgroundMesh &mesh,
                       const std::vector<dealii::DataOutBase::Patch<dim, spacedim>> &patches,
                       const VtuNames &names,
                       const std::function<std::vector<BackgroundMesh::Position>()> &positions);
}

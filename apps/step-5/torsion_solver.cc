#include "torsion_solver.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/non_matching/fe_values.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace Step5
{
  using namespace dealii;

  namespace
  {
    using Location = NonMatching::LocationToLevelSet;
    using Cell = DoFHandler<2>::active_cell_iterator;

    constexpr unsigned int degree = 2;
    constexpr double nitsche_penalty = 40;
    constexpr std::array<double, degree> ghost_penalties{0.1, 0.01};

    void assemble_cell(const NonMatching::FEValues<2> &values, const double h,
                       FullMatrix<double> &matrix, Vector<double> &rhs)
    {
      if (const auto &inside = values.get_inside_fe_values())
        for (const unsigned int q : inside->quadrature_point_indices())
          for (const unsigned int i : inside->dof_indices())
          {
            for (const unsigned int j : inside->dof_indices())
              matrix(i, j) += inside->shape_grad(i, q) * inside->shape_grad(j, q) * inside->JxW(q);
            rhs(i) += 2 * inside->shape_value(i, q) * inside->JxW(q);
          }

      if (const auto &rim = values.get_surface_fe_values())
        for (const unsigned int q : rim->quadrature_point_indices())
        {
          const Tensor<1, 2> &normal = rim->get_normal_vectors()[q];
          for (const unsigned int i : rim->dof_indices())
            for (const unsigned int j : rim->dof_indices())
              matrix(i, j) +=
                  (nitsche_penalty / h * rim->shape_value(i, q) * rim->shape_value(j, q) -
                   normal * rim->shape_grad(i, q) * rim->shape_value(j, q) -
                   normal * rim->shape_grad(j, q) * rim->shape_value(i, q)) *
                  rim->JxW(q);
        }
    }

    FullMatrix<double> ghost_matrix(const FEInterfaceValues<2> &values, const unsigned int d,
                                    const double h)
    {
      FullMatrix<double> matrix(values.n_current_interface_dofs());
      for (unsigned int q = 0; q < values.n_quadrature_points; ++q)
        for (unsigned int i = 0; i < matrix.m(); ++i)
          for (unsigned int j = 0; j < matrix.n(); ++j)
            matrix(i, j) +=
                (ghost_penalties[0] * h * values.jump_in_shape_gradients(i, q)[d] *
                     values.jump_in_shape_gradients(j, q)[d] +
                 ghost_penalties[1] * h * h * h * values.jump_in_shape_hessians(i, q)[d][d] *
                     values.jump_in_shape_hessians(j, q)[d][d]) *
                values.JxW(q);
      return matrix;
    }
  }

  double CrossSection::level_set(const Point<2> &point) const
  {
    const double along = std::cos(angle) * point[0] + std::sin(angle) * point[1];
    const double across = std::cos(angle) * point[1] - std::sin(angle) * point[0];
    return std::hypot(along / a, across / b) - 1;
  }

  TorsionSolver::TorsionSolver(const CrossSection &section) : dof_handler(triangulation)
  {
    make_mesh(section);
    solve(section);
  }

  // The band is wide enough that no ghost face has a hanging node.
  void TorsionSolver::make_mesh(const CrossSection &section)
  {
    GridGenerator::subdivided_hyper_cube(triangulation, 10, -1.2, 1.2);
    for (unsigned int level = 0; level < 2; ++level)
    {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (std::abs(section.level_set(cell->center())) * std::min(section.a, section.b) <
            cell->diameter())
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
    }
  }

  void TorsionSolver::solve(const CrossSection &section)
  {
    const FE_Q<2> element(degree);
    DoFHandler<2> level_set_dofs(triangulation);
    level_set_dofs.distribute_dofs(element);
    Vector<double> level_set(level_set_dofs.n_dofs());
    VectorTools::interpolate(level_set_dofs,
                             ScalarFunctionFromFunctionObject<2>(
                                 [&](const Point<2> &point) { return section.level_set(point); }),
                             level_set);
    NonMatching::MeshClassifier<2> classifier(level_set_dofs, level_set);
    classifier.reclassify();

    const auto is = [&](const Cell &cell, const Location location)
    { return classifier.location_to_level_set(cell) == location; };
    const auto is_ghost_face = [&](const Cell &cell, const unsigned int face)
    {
      if (cell->at_boundary(face) || cell->neighbor(face)->has_children())
        return false;
      const Cell other = cell->neighbor(face);
      return !is(cell, Location::outside) && !is(other, Location::outside) &&
             (is(cell, Location::intersected) || is(other, Location::intersected));
    };

    const hp::FECollection<2> elements(element, FE_Nothing<2>());
    for (const auto &cell : dof_handler.active_cell_iterators())
      cell->set_active_fe_index(is(cell, Location::outside) ? 1 : 0);
    dof_handler.distribute_dofs(elements);

    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    constraints.close();
    DynamicSparsityPattern couplings(dof_handler.n_dofs());
    std::vector<types::global_dof_index> dofs(element.n_dofs_per_cell());
    for (const Cell &cell : dof_handler.active_cell_iterators())
    {
      if (is(cell, Location::outside))
        continue;
      cell->get_dof_indices(dofs);
      constraints.add_entries_local_to_global(dofs, couplings);
      for (const unsigned int face : {1, 3})
        if (is_ghost_face(cell, face))
        {
          std::vector<types::global_dof_index> both(dofs.size());
          cell->neighbor(face)->get_dof_indices(both);
          both.insert(both.end(), dofs.begin(), dofs.end());
          std::sort(both.begin(), both.end());
          both.erase(std::unique(both.begin(), both.end()), both.end());
          constraints.add_entries_local_to_global(both, couplings);
        }
    }

    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    Vector<double> rhs(dof_handler.n_dofs());

    NonMatching::RegionUpdateFlags flags;
    flags.inside = update_values | update_gradients | update_JxW_values;
    flags.surface = flags.inside | update_normal_vectors;
    NonMatching::FEValues<2> cell_values(elements, QGauss<1>(degree + 2), flags, classifier,
                                         level_set_dofs, level_set);
    FEInterfaceValues<2> face_values(element, QGauss<1>(degree + 1),
                                     update_gradients | update_hessians | update_JxW_values);

    for (const Cell &cell : dof_handler.active_cell_iterators())
    {
      if (is(cell, Location::outside))
        continue;

      const double h = cell->minimum_vertex_distance();
      FullMatrix<double> cell_matrix(dofs.size());
      Vector<double> cell_rhs(dofs.size());
      cell_values.reinit(cell);
      assemble_cell(cell_values, h, cell_matrix, cell_rhs);
      cell->get_dof_indices(dofs);
      constraints.distribute_local_to_global(cell_matrix, cell_rhs, dofs, matrix, rhs);

      for (const unsigned int face : {1, 3})
        if (is_ghost_face(cell, face))
        {
          AssertThrow(cell->neighbor(face)->level() == cell->level(),
                      ExcMessage("A ghost face has a hanging node."));
          face_values.reinit(cell, face, numbers::invalid_unsigned_int, Cell(cell->neighbor(face)),
                             face - 1, numbers::invalid_unsigned_int);
          constraints.distribute_local_to_global(ghost_matrix(face_values, face / 2, h),
                                                 face_values.get_interface_dof_indices(), matrix);
        }
    }

    solution = rhs;
    SparseDirectUMFPACK().solve(matrix, solution);
    rigidity = rhs * solution;
    constraints.distribute(solution);
  }
}

#include "plain_solver.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/vector.h>
#include <deal.II/non_matching/fe_values.h>
#include <deal.II/non_matching/mesh_classifier.h>

#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace CutROM::Benchmark
{
  using namespace dealii;

  namespace
  {
    constexpr double half_width = 1.2;
    constexpr double source = 20;
    constexpr std::array<double, 2> ghost_penalties{0.1, 0.01};

    using DofIndices = std::vector<types::global_dof_index>;
    using Location = NonMatching::LocationToLevelSet;

    template <int dim>
    double level_set_value(const Ellipse &ellipse, const Point<dim> &x)
    {
      const double planar = x[0] * x[0] / ellipse.r + x[1] * x[1] / ellipse.theta - 1;
      return dim == 2 ? planar : planar + x[dim - 1] * x[dim - 1];
    }

    template <int dim>
    double dirichlet_value(const Point<dim> &x)
    {
      return 0.5 + x[0] * x[1];
    }

    template <int dim>
    double exact_solution(const Ellipse &ellipse, const Point<dim> &x)
    {
      const double laplacian = 2 * (1 / ellipse.r + 1 / ellipse.theta + (dim - 2));
      return dirichlet_value(x) - source / laplacian * level_set_value(ellipse, x);
    }
  }

  template <int dim>
  class PlainSolver<dim>::Implementation
  {
  public:
    Implementation(const unsigned int cells_per_direction, const LinearSolver linear_solver,
                   const unsigned int order)
        : solver_kind(linear_solver), degree(order),
          nitsche_penalty(degree == 1 ? 10 : 40 * (dim - 1)),
          h(2 * half_width / cells_per_direction), elements(FE_Q<dim>(degree)),
          dofs_per_cell(elements[0].n_dofs_per_cell()), dof_handler(mesh),
          classifier(dof_handler, level_set)
    {
      GridGenerator::subdivided_hyper_cube(mesh, cells_per_direction, -half_width, half_width);
      dof_handler.distribute_dofs(elements[0]);
      level_set.reinit(dof_handler.n_dofs());
      nodes.resize(dof_handler.n_dofs());
      DoFTools::map_dofs_to_support_points(MappingQ<dim>(1), dof_handler, nodes);
    }

    void solve(const Ellipse &new_ellipse)
    {
      ellipse = new_ellipse;
      for (std::size_t dof = 0; dof < nodes.size(); ++dof)
        level_set[dof] = level_set_value(ellipse, nodes[dof]);
      classifier.reclassify();

      find_active_mesh();
      set_up_system();
      assemble_cells();
      assemble_ghost_penalty();
      solve_system();
    }

    Measurements measure() const
    {
      Measurements result;
      result.dofs = dof_handler.n_dofs();
      result.active_dofs = solution.size();
      result.ghost_faces = ghost_faces.size();
      result.energy_norm = std::sqrt(matrix.matrix_norm_square(solution));

      NonMatching::RegionUpdateFlags flags;
      flags.inside = update_values | update_JxW_values | update_quadrature_points;
      flags.surface = update_JxW_values;
      NonMatching::FEValues<dim> values(elements, QGauss<1>(degree + 2), flags, classifier,
                                        dof_handler, level_set);
      DofIndices rows(dofs_per_cell);
      for (const Cell &cell : active_cells)
      {
        values.reinit(cell);
        get_rows(cell, rows);
        if (const auto &inside = values.get_inside_fe_values())
          for (const unsigned int q : inside->quadrature_point_indices())
          {
            double u = 0;
            for (unsigned int i = 0; i < dofs_per_cell; ++i)
              u += solution[rows[i]] * inside->shape_value(i, q);
            const double error = u - exact_solution(ellipse, inside->quadrature_point(q));
            result.volume += inside->JxW(q);
            result.integral += u * inside->JxW(q);
            result.l2_norm += u * u * inside->JxW(q);
            result.exact_l2_error += error * error * inside->JxW(q);
          }
        if (const auto &surface = values.get_surface_fe_values())
          for (const unsigned int q : surface->quadrature_point_indices())
            result.surface += surface->JxW(q);
        if (classifier.location_to_level_set(cell) == Location::intersected)
          ++result.cut_cells;
      }
      result.l2_norm = std::sqrt(result.l2_norm);
      result.exact_l2_error = std::sqrt(result.exact_l2_error);
      return result;
    }

  private:
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    /// Numbers the active dofs, which step-85 does by distributing all dofs anew.
    void find_active_mesh()
    {
      active_cells.clear();
      ghost_faces.clear();
      row_of_dof.assign(dof_handler.n_dofs(), numbers::invalid_dof_index);
      n_rows = 0;

      DofIndices dofs(dofs_per_cell);
      for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Location location = classifier.location_to_level_set(cell);
        if (location == Location::outside)
          continue;
        active_cells.push_back(cell);
        cell->get_dof_indices(dofs);
        for (const auto dof : dofs)
          if (row_of_dof[dof] == numbers::invalid_dof_index)
            row_of_dof[dof] = n_rows++;

        if (location != Location::intersected)
          continue;
        for (const unsigned int face : cell->face_indices())
        {
          if (cell->at_boundary(face))
            continue;
          const Location across = classifier.location_to_level_set(cell->neighbor(face));
          if (across == Location::inside || (across == Location::intersected && face % 2 == 1))
            ghost_faces.emplace_back(cell, face);
        }
      }
    }

    void get_rows(const Cell &cell, DofIndices &rows) const
    {
      cell->get_dof_indices(rows);
      for (auto &row : rows)
        row = row_of_dof[row];
    }

    void set_up_system()
    {
      // The nodes of a node's cells, and those of one more layer of cells across each face.
      const unsigned int longest_row =
          Utilities::fixed_power<dim - 1>(2 * degree + 1) * (2 * degree + 1 + 2 * dim * degree);
      matrix.clear();
      pattern.reinit(n_rows, n_rows, longest_row);

      DofIndices rows(dofs_per_cell), rows_across(dofs_per_cell);
      const auto couple = [this](const DofIndices &from, const DofIndices &to)
      {
        for (const auto row : from)
          for (const auto column : to)
            pattern.add(row, column);
      };
      for (const Cell &cell : active_cells)
      {
        get_rows(cell, rows);
        couple(rows, rows);
      }
      for (const auto &[cell, face] : ghost_faces)
      {
        get_rows(cell, rows);
        get_rows(cell->neighbor(face), rows_across);
        couple(rows, rows_across);
        couple(rows_across, rows);
      }
      pattern.compress();

      matrix.reinit(pattern);
      right_hand_side.reinit(n_rows);
      solution.reinit(n_rows);
    }

    void assemble_cells()
    {
      NonMatching::RegionUpdateFlags flags;
      flags.inside = update_values | update_gradients | update_JxW_values;
      flags.surface = flags.inside | update_quadrature_points | update_normal_vectors;

      // This rule is exact on whole cells; cut cells get one more point a direction.
      const hp::MappingCollection<dim> mappings(MappingQ<dim>(1));
      const hp::QCollection<dim> whole_rule(QGauss<dim>{degree + 1});
      const hp::QCollection<1> cut_rule(QGauss<1>{degree + 2});
      NonMatching::FEValues<dim> values(mappings, elements, whole_rule, cut_rule, flags, classifier,
                                        dof_handler, level_set);

      FullMatrix<double> cell_matrix(dofs_per_cell, dofs_per_cell);
      Vector<double> cell_vector(dofs_per_cell);
      DofIndices rows(dofs_per_cell);
      for (const Cell &cell : active_cells)
      {
        cell_matrix = 0;
        cell_vector = 0;
        values.reinit(cell);

        if (const auto &inside = values.get_inside_fe_values())
          for (const unsigned int q : inside->quadrature_point_indices())
            for (unsigned int i = 0; i < dofs_per_cell; ++i)
            {
              const Tensor<1, dim> gradient = inside->shape_grad(i, q) * inside->JxW(q);
              for (unsigned int j = 0; j < dofs_per_cell; ++j)
                cell_matrix(i, j) += gradient * inside->shape_grad(j, q);
              cell_vector[i] += source * inside->shape_value(i, q) * inside->JxW(q);
            }

        if (const auto &surface = values.get_surface_fe_values())
          for (const unsigned int q : surface->quadrature_point_indices())
          {
            const Tensor<1, dim> &normal = surface->get_normal_vectors()[q];
            const double g = dirichlet_value(surface->quadrature_point(q));
            for (unsigned int i = 0; i < dofs_per_cell; ++i)
            {
              const double value = surface->shape_value(i, q) * surface->JxW(q);
              const double flux = normal * surface->shape_grad(i, q) * surface->JxW(q);
              const double nitsche = nitsche_penalty / h * value - flux;
              for (unsigned int j = 0; j < dofs_per_cell; ++j)
                cell_matrix(i, j) += nitsche * surface->shape_value(j, q) -
                                     value * (normal * surface->shape_grad(j, q));
              cell_vector[i] += nitsche * g;
            }
          }

        get_rows(cell, rows);
        matrix.add(rows, cell_matrix);
        right_hand_side.add(rows, cell_vector);
      }
    }

    void assemble_ghost_penalty()
    {
      FEInterfaceValues<dim> values(elements[0], QGauss<dim - 1>(degree + 1),
                                    update_gradients | update_JxW_values | update_normal_vectors |
                                        (degree > 1 ? update_hessians : update_default));
      FullMatrix<double> face_matrix;
      std::vector<double> jumps;
      DofIndices rows;
      for (const auto &[cell, face] : ghost_faces)
      {
        constexpr unsigned int no_subface = numbers::invalid_unsigned_int;
        const Cell neighbor = cell->neighbor(face);
        values.reinit(cell, face, no_subface, neighbor, cell->neighbor_of_neighbor(face),
                      no_subface);

        const unsigned int n_dofs = values.n_current_interface_dofs();
        face_matrix.reinit(n_dofs, n_dofs);
        jumps.resize(n_dofs);
        for (unsigned int q = 0; q < values.n_quadrature_points; ++q)
          for (unsigned int order = 1; order <= degree; ++order)
          {
            const Tensor<1, dim> &normal = values.get_normal_vectors()[q];
            for (unsigned int i = 0; i < n_dofs; ++i)
              jumps[i] = normal * (order == 1 ? values.jump_in_shape_gradients(i, q)
                                              : values.jump_in_shape_hessians(i, q) * normal);
            const double weight =
                ghost_penalties[order - 1] * (order == 1 ? h : h * h * h) * values.JxW(q);
            for (unsigned int i = 0; i < n_dofs; ++i)
              for (unsigned int j = 0; j < n_dofs; ++j)
                face_matrix(i, j) += weight * jumps[i] * jumps[j];
          }

        rows = values.get_interface_dof_indices();
        for (auto &row : rows)
          row = row_of_dof[row];
        matrix.add(rows, face_matrix);
      }
    }

    void solve_system()
    {
      if (solver_kind == LinearSolver::umfpack)
      {
        SparseDirectUMFPACK factors;
        factors.initialize(matrix);
        factors.vmult(solution, right_hand_side);
        return;
      }

      TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.smoother_sweeps = 1; // A little faster here than the default of 2.
      settings.higher_order_elements = degree > 1;
      TrilinosWrappers::PreconditionAMG multigrid;
      multigrid.initialize(matrix, settings);
      SolverControl control(5000, 1e-10 * right_hand_side.l2_norm());
      SolverCG<Vector<double>>(control).solve(matrix, solution, right_hand_side, multigrid);
    }

    const LinearSolver solver_kind;
    const unsigned int degree;
    const double nitsche_penalty;
    const double h;
    Triangulation<dim> mesh;
    const hp::FECollection<dim> elements;
    const unsigned int dofs_per_cell;
    DoFHandler<dim> dof_handler;
    std::vector<Point<dim>> nodes;

    Ellipse ellipse{};
    Vector<double> level_set;
    NonMatching::MeshClassifier<dim> classifier;
    std::vector<Cell> active_cells;
    std::vector<std::pair<Cell, unsigned int>> ghost_faces;
    DofIndices row_of_dof;
    types::global_dof_index n_rows = 0;

    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> right_hand_side;
    Vector<double> solution;
  };

  template <int dim>
  PlainSolver<dim>::PlainSolver(const unsigned int cells_per_direction,
                                const LinearSolver linear_solver, const unsigned int degree)
      : implementation(std::make_unique<Implementation>(cells_per_direction, linear_solver, degree))
  {
  }

  template <int dim>
  PlainSolver<dim>::~PlainSolver() = default;

  template <int dim>
  void PlainSolver<dim>::solve(const Ellipse &ellipse)
  {
    implementation->solve(ellipse);
  }

  template <int dim>
  Measurements PlainSolver<dim>::measure() const
  {
    return implementation->measure();
  }

  template class PlainSolver<2>;
  template class PlainSolver<3>;
}

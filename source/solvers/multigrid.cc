#include <cutrom/lattice/internal/sparse_row_builder.h>
#include <cutrom/solvers/internal/multigrid.h>
#include <cutrom/solvers/internal/sparse_cholesky.h>

#include <deque>

namespace CutROM::internal
{
  namespace
  {
    constexpr Index coarsest_size = 600;
    constexpr unsigned int most_iterations = 500;

    /// The coordinates of a level's nodes in each direction.
    using Lines = std::array<std::vector<double>, 3>;

    /// The unknowns of a level: dofs of its lattice, in ascending order.
    struct Unknowns
    {
      Lines lines;
      std::vector<Index> dofs;
      Mask near_boundary; ///< For each dof.
    };

    /// Keeps the vertices of Q_p cells, or else every other node where the cells are thinnest.
    Lines coarser_lines(const Lines &fine, const unsigned int degree)
    {
      const auto spacing = [](const std::vector<double> &line)
      { return line.size() > 2 ? line[1] - line[0] : std::numeric_limits<double>::infinity(); };
      const double thinnest = std::min({spacing(fine[0]), spacing(fine[1]), spacing(fine[2])});
      Lines coarse;
      for (unsigned int d = 0; d < 3; ++d)
      {
        const std::size_t step = degree > 1 ? degree : spacing(fine[d]) < 1.5 * thinnest ? 2 : 1;
        for (std::size_t i = 0; i + 1 < fine[d].size(); i += step)
          coarse[d].push_back(fine[d][i]);
        coarse[d].push_back(fine[d].back());
      }
      return coarse;
    }

    /// A fine node takes its value from one or two coarse nodes of its line.
    struct Parents
    {
      Index first;
      Index count;
      std::array<double, 2> weights;
    };

    std::vector<Parents> parents_on_line(const std::vector<double> &fine,
                                         const std::vector<double> &coarse)
    {
      std::vector<Parents> parents;
      Index below = 0;
      for (const double x : fine)
      {
        if (below + 1 < Index(coarse.size()) && coarse[below + 1] <= x)
          ++below;
        const double share =
            x == coarse[below] ? 0 : (x - coarse[below]) / (coarse[below + 1] - coarse[below]);
        parents.push_back({below, share == 0 ? 1 : 2, {1 - share, share}});
      }
      return parents;
    }

    /// Linear interpolation. Fills in the @p coarse unknowns: those that a fine one draws on.
    CsrMatrix make_prolongation(const Unknowns &fine, Unknowns &coarse, const unsigned int per_node)
    {
      std::array<std::vector<Parents>, 3> parents;
      for (unsigned int d = 0; d < 3; ++d)
        parents[d] = parents_on_line(fine.lines[d], coarse.lines[d]);
      const auto for_each_parent = [&](const Index dof, const auto &action)
      {
        const unsigned int node = per_node == 1 ? dof : dof / per_node;
        const Index slot = dof - Index(node) * per_node;
        const unsigned int width = fine.lines[0].size();
        const unsigned int depth = fine.lines[1].size();
        const Parents &x = parents[0][node % width];
        const Parents &y = parents[1][node / width % depth];
        const Parents &z = parents[2][node / width / depth];
        for_each_in_box({}, {x.count, y.count, z.count},
                        [&](const Indices &at)
                        {
                          action(slot +
                                     per_node * (x.first + at[0] +
                                                 coarse.lines[0].size() *
                                                     (y.first + at[1] +
                                                      coarse.lines[1].size() * (z.first + at[2]))),
                                 x.weights[at[0]] * y.weights[at[1]] * z.weights[at[2]]);
                        });
      };

      std::vector<int> positions(per_node * coarse.lines[0].size() * coarse.lines[1].size() *
                                 coarse.lines[2].size());
      for (const Index dof : fine.dofs)
        for_each_parent(dof, [&](const Index parent, double) { positions[parent] = 1; });
      for (std::size_t dof = 0; dof < positions.size(); ++dof)
        if (positions[dof] != 0)
        {
          positions[dof] = coarse.dofs.size();
          coarse.dofs.push_back(dof);
        }

      CsrMatrix prolongation(fine.dofs.size(), coarse.dofs.size());
      prolongation.reserve(4 * prolongation.rows());
      coarse.near_boundary.resize(prolongation.cols());
      for (Index row = 0; row < prolongation.rows(); ++row)
      {
        prolongation.startVec(row);
        for_each_parent(fine.dofs[row],
                        [&](const Index parent, const double weight)
                        {
                          prolongation.insertBack(row, positions[parent]) = weight;
                          coarse.near_boundary[positions[parent]] |= fine.near_boundary[row];
                        });
      }
      prolongation.finalize();
      return prolongation;
    }

    CsrMatrix galerkin_product(const CsrMatrix &matrix, const CsrMatrix &prolongation)
    {
      const CsrMatrix restriction = prolongation.transpose();
      SparseAccumulator fine_row(matrix.cols());
      SparseRowBuilder product(restriction.rows(), restriction.rows(), matrix.nonZeros() / 3);
      for (Index row = 0; row < restriction.rows(); ++row)
      {
        for (CsrMatrix::InnerIterator weight(restriction, row); weight; ++weight)
          for (CsrMatrix::InnerIterator entry(matrix, weight.index()); entry; ++entry)
            fine_row.add(entry.index(), weight.value() * entry.value());
        fine_row.drain(
            [&](const int column, const double value)
            {
              for (CsrMatrix::InnerIterator weight(prolongation, column); weight; ++weight)
                product.add(weight.index(), value * weight.value());
            });
        product.finish_row();
      }
      return product.matrix();
    }

    /// A Gauss-Seidel sweep over all rows, and a more thorough treatment of those near the
    /// boundary.
    class Smoother
    {
    public:
      Smoother(const CsrMatrix &matrix, const Mask &near_boundary, const bool solve_band_exactly)
          : starts(matrix.outerIndexPtr()), columns(matrix.innerIndexPtr()),
            values(matrix.valuePtr()), diagonals(matrix.rows()), inverse_diagonal(matrix.rows())
      {
        std::vector<int> positions(matrix.rows(), DofSubset::absent);
        for (int row = 0; row < matrix.rows(); ++row)
        {
          diagonals[row] =
              std::find(columns + starts[row], columns + starts[row + 1], row) - columns;
          inverse_diagonal[row] = 1 / values[diagonals[row]];
          if (near_boundary[row])
          {
            positions[row] = band.size();
            band.push_back(row);
          }
        }
        if (!solve_band_exactly)
          return;

        SparseRowBuilder block(band.size(), band.size(),
                               band.size() * 2 * matrix.nonZeros() / matrix.rows());
        for (const int row : band)
        {
          for (int k = starts[row]; k < starts[row + 1]; ++k)
            if (positions[columns[k]] != DofSubset::absent)
              block.add(positions[columns[k]], values[k]);
          block.finish_row();
        }
        band_factor.emplace(block.matrix());
      }

      bool is_usable() const { return !band_factor || band_factor->least_pivot() > 0; }

      /// Starts from zero, and leaves the @p residual.
      void pre_smooth(const DenseVector &right_hand_side, DenseVector &solution,
                      DenseVector &residual) const
      {
        // The forward sweep reads only the lower triangle. It leaves minus the upper triangle times
        // the solution as the residual, which by symmetry the same entries give.
        const int size = right_hand_side.size();
        solution.resize(size);
        residual.setZero(size);
        for (int row = 0; row < size; ++row)
        {
          const double value =
              (right_hand_side[row] - product(starts[row], diagonals[row], solution)) *
              inverse_diagonal[row];
          solution[row] = value;
          for (int k = starts[row]; k < diagonals[row]; ++k)
            residual[columns[k]] -= values[k] * value;
        }

        DenseVector before(band.size());
        for (std::size_t i = 0; i < band.size(); ++i)
          before[i] = solution[band[i]];
        smooth_band(right_hand_side, solution);
        for (std::size_t i = 0; i < band.size(); ++i)
        {
          const double change = solution[band[i]] - before[i];
          for (int k = starts[band[i]]; k < starts[band[i] + 1]; ++k)
            residual[columns[k]] -= values[k] * change;
        }
      }

      /// The adjoint of pre_smooth(), so that the cycle is symmetric.
      void post_smooth(const DenseVector &right_hand_side, DenseVector &solution) const
      {
        smooth_band(right_hand_side, solution);
        for (int row = right_hand_side.size(); row-- > 0;)
          relax(row, right_hand_side, solution);
      }

    private:
      double product(const int begin, const int end, const DenseVector &vector) const
      {
        double sum = 0;
        for (int k = begin; k < end; ++k)
          sum += values[k] * vector[columns[k]];
        return sum;
      }

      void relax(const int row, const DenseVector &right_hand_side, DenseVector &solution) const
      {
        // The entry that the previous row has just changed comes last, so rows overlap in time.
        double upper = 0;
        for (int k = starts[row + 1] - 1; k > diagonals[row]; --k)
          upper += values[k] * solution[columns[k]];
        solution[row] =
            (right_hand_side[row] - product(starts[row], diagonals[row], solution) - upper) *
            inverse_diagonal[row];
      }

      void smooth_band(const DenseVector &right_hand_side, DenseVector &solution) const
      {
        if (!band_factor)
        {
          std::for_each(band.rbegin(), band.rend(),
                        [&](const int row) { relax(row, right_hand_side, solution); });
          std::for_each(band.begin(), band.end(),
                        [&](const int row) { relax(row, right_hand_side, solution); });
          return;
        }
        DenseVector residual(band.size());
        for (std::size_t i = 0; i < band.size(); ++i)
          residual[i] =
              right_hand_side[band[i]] - product(starts[band[i]], starts[band[i] + 1], solution);
        const DenseVector change = band_factor->solve(residual);
        for (std::size_t i = 0; i < band.size(); ++i)
          solution[band[i]] += change[i];
      }

      const int *starts;
      const int *columns;
      const double *values;
      std::vector<int> diagonals; ///< The place of each row's diagonal entry.
      DenseVector inverse_diagonal;
      std::vector<int> band;
      std::optional<SparseCholesky> band_factor;
    };

    class Hierarchy
    {
    public:
      Hierarchy(const BackgroundMesh &mesh, const unsigned int per_node, Unknowns unknowns,
                const CsrMatrix &finest)
      {
        const CsrMatrix *matrix = &finest;
        for (unsigned int degree = mesh.degree();
             matrix->rows() > std::max<Index>(coarsest_size, 8 * per_node); degree = 1)
        {
          Unknowns coarse{coarser_lines(unknowns.lines, degree), {}, {}};
          // In 3D the band is a shell, whose factorisation pays only where sweeps fail.
          smoothers.emplace_back(*matrix, unknowns.near_boundary,
                                 mesh.dimension() == 2 || degree > 1);
          CsrMatrix prolongation = make_prolongation(unknowns, coarse, per_node);
          CsrMatrix product = galerkin_product(*matrix, prolongation);
          Level &level = levels.emplace_back();
          level.prolongation.swap(prolongation);
          level.coarse_matrix.swap(product);
          matrix = &level.coarse_matrix;
          unknowns = std::move(coarse);
        }
        coarsest.emplace(*matrix);
      }

      bool is_usable() const
      {
        return coarsest->least_pivot() > 1e-14 &&
               std::all_of(smoothers.begin(), smoothers.end(),
                           [](const Smoother &smoother) { return smoother.is_usable(); });
      }

      void cycle(const DenseVector &right_hand_side, DenseVector &solution,
                 const std::size_t depth = 0)
      {
        if (depth == levels.size())
        {
          solution = coarsest->solve(right_hand_side);
          return;
        }
        Level &level = levels[depth];
        smoothers[depth].pre_smooth(right_hand_side, solution, level.residual);
        level.coarse_residual.noalias() = level.prolongation.transpose() * level.residual;
        cycle(level.coarse_residual, level.coarse_solution, depth + 1);
        solution.noalias() += level.prolongation * level.coarse_solution;
        smoothers[depth].post_smooth(right_hand_side, solution);
      }

    private:
      struct Level
      {
        CsrMatrix prolongation;
        CsrMatrix coarse_matrix;
        DenseVector residual;
        DenseVector coarse_residual;
        DenseVector coarse_solution;
      };

      std::deque<Level> levels;
      std::deque<Smoother> smoothers;
      std::optional<SparseCholesky> coarsest;
    };
  }

  std::optional<IterativeSolution>
  solve_with_multigrid(const BackgroundMesh &mesh, const DofSubset &dofs, const CsrMatrix &matrix,
                       const Mask &near_boundary, const DenseVector &right_hand_side,
                       const StoppingRule &goal)
  {
    Hierarchy hierarchy(
        mesh, dofs.position.size() / mesh.n_nodes(),
        {{mesh.node_coordinates(0), mesh.node_coordinates(1), mesh.node_coordinates(2)},
         dofs.dofs,
         near_boundary},
        matrix);
    if (!hierarchy.is_usable())
      return std::nullopt;

    IterativeSolution result{DenseVector::Zero(dofs.size())};
    DenseVector residual = right_hand_side;
    DenseVector direction = DenseVector::Zero(dofs.size());
    DenseVector work;
    const double load_norm = residual.norm();
    for (double previous = 1; !goal.is_met(residual.norm(), load_norm, result.values);
         ++result.iterations)
    {
      hierarchy.cycle(residual, work);
      const double alignment = residual.dot(work);
      direction = work + alignment / previous * direction;
      previous = alignment;

      work.noalias() = matrix * direction;
      const double curvature = direction.dot(work);
      if (!(alignment > 0 && curvature > 0) || result.iterations == most_iterations)
        return std::nullopt;
      result.values += alignment / curvature * direction;
      residual -= alignment / curvature * work;
    }
    return result;
  }
}

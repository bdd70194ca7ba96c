#include <cutrom/assembly/internal/cell_boundary.h>
#include <cutrom/lattice/internal/box_matrices.h>
#include <cutrom/reduction/internal/dense.h>

#include <numeric>

namespace CutROM::internal
{
  namespace
  {
    /// A cell that the domain fills to this share supports its neighbours.
    constexpr double full_enough = 0.4;

    /// Of the stiffness of a whole cell. It limits the penalty to about its inverse, and must
    /// exceed the round-off of that.
    constexpr double faint = 1e-6;

    constexpr double largest_factor = 1e12;

    /// Boundary terms with their own storage.
    struct OwnTerms
    {
      explicit OwnTerms(const Index n)
          : penalty(RowMajorMatrix::Zero(n, n)), consistency(penalty), vector(DenseVector::Zero(n))
      {
      }

      BoundaryTerms view()
      {
        const Index n = vector.size();
        return {{penalty.data(), n, n}, {consistency.data(), n, n}, {vector.data(), n}};
      }

      RowMajorMatrix penalty;
      RowMajorMatrix consistency;
      DenseVector vector;
    };

    bool is_semidefinite(DenseMatrix matrix)
    {
      matrix.diagonal().array() += 1e-15 * matrix.diagonal().cwiseAbs().sum();
      return factorize_cholesky(matrix);
    }
  }

  template <int dim>
  CellBoundary<dim>::CellBoundary(Integration<dim> &rules, const Settings &settings)
      : integration(rules), adapts(settings.numbers("Discretization/Nitsche penalty").empty()),
        laplacian(cell_laplacian(rules.mesh)), inner_step(one_sided_step(rules.mesh))
  {
  }

  template <int dim>
  void CellBoundary<dim>::add_terms(const Site &cell, BoundaryTerms &terms)
  {
    if (!adapts)
      return integrate(cell, 1, terms);

    double factor = 1;
    if (const double support = best_filling_near(cell); support < full_enough)
    {
      // In an island that fills the share s of a cell, the least energy of a shape function is
      // about s^2p, which round-off can swamp.
      const RowMajorMatrix stiffness = faint_stiffness(cell, terms.vector.size());
      factor = stable_factor(cell, terms.penalty + stiffness, largest_factor);
      if (factor > 1 || std::pow(support, 2 * integration.mesh.degree()) < faint / 10)
        terms.penalty += stiffness;
    }
    else if (integration.equation.matrix_dependence().position)
    {
      // The default has a margin for some contrast, more so if that is spread over the cells.
      const double excess = contrast_near(cell) / (integration.jumps.are_possible() ? 1.5 : 3);
      if (excess > 1)
        factor = stable_factor(cell, terms.penalty, std::min(excess, largest_factor));
    }
    integrate(cell, factor, terms);
  }

  template <int dim>
  void CellBoundary<dim>::integrate(const Site &cell, const double penalty_factor,
                                    BoundaryTerms &terms)
  {
    integration.for_each_boundary_piece(
        cell,
        [&](const Boundary boundary, const CellPart &part, const Rule &plain)
        {
          const auto add = [&](const Rule &rule, BoundaryTerms &sums)
          {
            integration.equation.boundary_terms(
                integration.boundary_values(cell, boundary, rule, penalty_factor), sums);
          };
          if (!integration.jumps.are_possible())
            return add(plain, terms);

          std::optional<OwnTerms> piece;
          integration.jumps.integrate(cell, part, plain,
                                      [&](const Rule &rule)
                                      {
                                        BoundaryTerms sums =
                                            piece.emplace(terms.vector.size()).view();
                                        add(rule, sums);
                                      });
          terms.penalty += piece->penalty;
          terms.consistency += piece->consistency;
          terms.vector += piece->vector;
        });
  }

  template <int dim>
  double CellBoundary<dim>::filling(const Site &cell)
  {
    if (integration.geometry.status(cell.number) == CellStatus::inside)
      return 1;
    const std::vector<double> &weights = integration.quadrature.on_cell(cell).volume.weights;
    return std::accumulate(weights.begin(), weights.end(), 0.) / cell_volume(integration.mesh);
  }

  template <int dim>
  double CellBoundary<dim>::best_filling_near(const Site &cell)
  {
    std::array<Site, 27> reached;
    reached[0] = cell;
    std::size_t count = 1;
    double best = filling(cell);
    for (std::size_t i = 0; i < count && best < full_enough; ++i)
      for (unsigned int face = 0; face < 2 * dim; ++face)
      {
        const auto other = neighbor(integration.mesh, reached[i], face);
        if (!other || std::abs(other->at[face / 2] - cell.at[face / 2]) > 1 ||
            !integration.geometry.is_active(other->number))
          continue;
        if (integration.geometry.status(other->number) == CellStatus::inside)
          return 1;
        if (std::none_of(reached.begin(), reached.begin() + count,
                         [&](const Site &known) { return known.number == other->number; }))
          reached[count++] = *other;
      }
    for (std::size_t i = 1; i < count && best < full_enough; ++i)
      best = std::max(best, filling(reached[i]));
    return best;
  }

  template <int dim>
  double CellBoundary<dim>::contrast_near(const Site &cell)
  {
    const CutGeometry &geometry = integration.geometry;
    const bool is_cut = geometry.status(cell.number) == CellStatus::cut;
    if (!is_cut && !integration.jumps.may_cross(cell))
      return 1;

    double least = HUGE_VAL;
    double most = 0;
    const auto sample = [&](const Site &site, Position point, const Position &outward)
    {
      for (unsigned int d = 0; d < dim; ++d)
        point[d] -= outward[d] * inner_step / integration.mesh.cell_size(d);
      const double value = integration.equation.coefficient(integration.point_in(site, point));
      least = std::min(least, value);
      most = std::max(most, value);
    };
    integration.for_each_boundary_piece(cell,
                                        [&](Boundary, const CellPart &part, const Rule &plain)
                                        {
                                          integration.jumps.integrate(
                                              cell, part, plain,
                                              [&](const Rule &rule)
                                              {
                                                for (std::size_t q = 0; q < rule.points.size(); ++q)
                                                  sample(cell, rule.points[q], rule.normals[q]);
                                              });
                                        });

    // A smooth coefficient shows itself at the centres. One that jumps may do so anywhere.
    for_each_cell_near(
        integration.mesh, cell.at, 1,
        [&](const Site &other)
        {
          if (geometry.status(other.number) == CellStatus::inside)
            sample(other, {0.5, 0.5, 0.5}, {});
          else if (!geometry.is_active(other.number) || !integration.jumps.are_possible())
            return;
          else if (const Rule &rule = integration.quadrature.on_cell(other).volume; !rule.empty())
            for (const Position &point :
                 {rule.points.front(), rule.points[rule.points.size() / 2], rule.points.back()})
              sample(other, point, {});
        });
    for (unsigned int face = 0; is_cut && face < 2 * dim; ++face)
      if (const auto other = neighbor(integration.mesh, cell, face);
          other && geometry.is_active(other->number))
      {
        Position centre{0.5, 0.5, 0.5};
        Position outward{};
        centre[face / 2] = face % 2;
        outward[face / 2] = face % 2 == 0 ? -1 : 1;
        sample(cell, centre, outward);
      }
    return most / least;
  }

  template <int dim>
  double CellBoundary<dim>::stable_factor(const Site &cell, const RowMajorMatrix &volume_matrix,
                                          const double most)
  {
    // The terms are linear in the factor, so two evaluations give them for all.
    const auto terms_with = [&](const double factor)
    {
      OwnTerms terms(volume_matrix.rows());
      BoundaryTerms view = terms.view();
      integrate(cell, factor, view);
      return terms;
    };
    const OwnTerms once = terms_with(1);
    const RowMajorMatrix with_default = volume_matrix / 2 + once.consistency + once.penalty;
    if (once.consistency.isZero(0) || !with_default.allFinite() || is_semidefinite(with_default))
      return 1;
    const RowMajorMatrix growth = terms_with(2).penalty - once.penalty;

    double unstable = 1;
    double stable = most;
    while (stable > 1.001 * unstable)
    {
      const double trial = std::min(std::sqrt(stable * unstable), 4 * unstable);
      (is_semidefinite(with_default + (trial - 1) * growth) ? stable : unstable) = trial;
    }
    return stable;
  }

  template <int dim>
  RowMajorMatrix CellBoundary<dim>::faint_stiffness(const Site &cell, const Index n)
  {
    const Rule &volume = integration.quadrature.on_cell(cell).volume;
    const double coefficient = integration.equation.coefficient(integration.point_in(
        cell, volume.empty() ? Position{0.5, 0.5, 0.5} : volume.points.front()));
    const Index step = n / laplacian.rows();
    RowMajorMatrix matrix = RowMajorMatrix::Zero(n, n);
    for (Index c = 0; c < step; ++c)
      matrix(Eigen::seq(c, Eigen::last, step), Eigen::seq(c, Eigen::last, step)) =
          faint * coefficient * laplacian;
    return matrix;
  }

  template class CellBoundary<2>;
  template class CellBoundary<3>;
}

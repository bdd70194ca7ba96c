#include <cutrom/assembly/internal/cell_boundary.h>
#include <cutrom/reduction/internal/dense.h>

namespace CutROM::internal
{
  namespace
  {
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
  CellBoundary<dim>::CellBoundary(Integration<dim> &rules, const Settings &settings,
                                  const bool with_materials, const bool is_exact)
      : integration(rules), support(rules),
        adapts(settings.numbers("Discretization/Nitsche penalty").empty()),
        has_materials(with_materials), has_bound(rules.form.traits().has_bound()),
        nitsche_penalty(Penalties(settings).nitsche), inner_step(one_sided_step(rules.mesh))
  {
    if (is_exact && adapts && has_bound)
      graded.emplace(rules.subdomain, Penalties(settings).ghost);
  }

  template <int dim>
  double CellBoundary<dim>::ghost_weight(const Site &lower_cell, const unsigned int direction) const
  {
    return graded ? graded->weight(lower_cell,
                                   *neighbor(integration.mesh, lower_cell, 2 * direction + 1))
                  : 1;
  }

  template <int dim>
  double CellBoundary<dim>::stabilize_graded(const Site &cell, LocalMatrix &volume_matrix)
  {
    if (graded->needs_guard(cell))
      volume_matrix += support.in_each_component(cell, graded->guard(cell));
    return stable_factor(cell, volume_matrix + support.in_each_component(cell, graded->ties(cell)),
                         largest_factor);
  }

  template <int dim>
  void CellBoundary<dim>::add_terms(const Site &cell, BoundaryTerms &terms, const bool for_norm,
                                    const Listener &listener)
  {
    integrate(cell, {stabilize(cell, terms.penalty), for_norm, listener}, terms);
  }

  template <int dim>
  double CellBoundary<dim>::stabilize(const Site &cell, LocalMatrix &volume_matrix)
  {
    if (!adapts && !has_materials)
      return 1;

    if (graded && integration.cells.status(cell.number) == CellStatus::cut)
      return stabilize_graded(cell, volume_matrix);
    if (const double filling = support.best_filling_near(cell); filling < support.full_enough)
    {
      const RowMajorMatrix stiffness = support.in_each_component(cell, support.faint_laplacian());
      const double factor = !adapts ? 1
                            : has_bound
                                ? stable_factor(cell, volume_matrix + stiffness, largest_factor)
                                : factor_for_diffusion(cell);

      // In an island that fills the share s of a cell, the least energy of a shape function is
      // about s^2p, which round-off can swamp.
      if (factor > 1 || has_materials ||
          std::pow(filling, 2 * integration.mesh.degree()) < support.faint / 10)
        volume_matrix += stiffness;
      return factor;
    }

    if (!adapts || !has_bound || !integration.form.matrix_dependence().position)
      return 1;

    // The default has a margin for some contrast, more so if that is spread over the cells.
    const double excess = contrast_near(cell) / (integration.jumps.are_possible() ? 1.5 : 3);
    return excess > 1 ? stable_factor(cell, volume_matrix, std::min(excess, largest_factor)) : 1;
  }

  template <int dim>
  void CellBoundary<dim>::integrate(const Site &cell, const Request &request, BoundaryTerms &terms)
  {
    using Claim = NamedBoundaries::Claim;
    for_each_boundary_piece(
        integration.subdomain, cell,
        [&](const Boundary boundary, const CellPart &part, const Rule &plain)
        {
          const auto add = [&](const Claim claim, const Rule &rule, BoundaryTerms sums)
          {
            integration.form.boundary_terms(
                integration.boundary_place(cell, boundary, rule),
                integration.boundary_values(cell, boundary, claim, rule, request.penalty_factor),
                sums, request.for_norm);
          };
          if (!integration.jumps.are_possible() && !request.listener)
            return integration.boundaries.split(cell, boundary, plain,
                                                [&](const Claim claim, const Rule &rule)
                                                { add(claim, rule, terms); });

          std::vector<std::pair<Claim, OwnTerms>> pieces;
          integration.jumps.integrate(
              cell, part, plain,
              [&](const Rule &whole)
              {
                pieces.clear();
                integration.boundaries.split(
                    cell, boundary, whole,
                    [&](const Claim claim, const Rule &rule) {
                      add(claim, rule,
                          pieces.emplace_back(claim, terms.vector.size()).second.view());
                    });
              });
          for (const auto &[claim, piece] : pieces)
          {
            terms.penalty += piece.penalty;
            terms.consistency += piece.consistency;
            terms.vector += piece.vector;
            if (claim && request.listener)
              request.listener(*claim, piece.penalty + piece.consistency, piece.vector);
          }
        });
  }

  template <int dim>
  double CellBoundary<dim>::factor_for_diffusion(const Site &cell)
  {
    Rule surface;
    for_each_boundary_piece(integration.subdomain, cell,
                            [&](Boundary, const CellPart &, const Rule &rule)
                            {
                              for (std::size_t q = 0; q < rule.points.size(); ++q)
                                surface.take(rule, q);
                            });
    return surface.empty()
               ? 1
               : factor_for(cell, surface,
                            std::max({integration.mesh.cell_size(0), integration.mesh.cell_size(1),
                                      integration.mesh.cell_size(dim - 1)}));
  }

  template <int dim>
  double CellBoundary<dim>::factor_for(const Site &cell, const Rule &surface, const double h)
  {
    // The flux terms then take at most a quarter of the cell's energy.
    return std::max(
        4 *
            support.trace_constant(cell, surface,
                                   graded ? DenseMatrix(graded->ties(cell) + graded->guard(cell))
                                          : support.faint_laplacian()) *
            h / nitsche_penalty,
        1.);
  }

  template <int dim>
  double CellBoundary<dim>::contact_penalty(const Site &cell, const Rule &surface, const double h)
  {
    return nitsche_penalty / h *
           ((graded ? integration.cells.status(cell.number) == CellStatus::cut
                    : support.best_filling_near(cell) < support.full_enough)
                ? factor_for(cell, surface, h)
                : 1);
  }

  template <int dim>
  double CellBoundary<dim>::contrast_near(const Site &cell)
  {
    const ActiveMesh &geometry = integration.cells;
    const bool is_cut = geometry.status(cell.number) == CellStatus::cut;
    if (!is_cut && !integration.jumps.may_cross(cell))
      return 1;

    double least = HUGE_VAL;
    double most = 0;
    const auto sample = [&](const Site &site, Position point, const Position &outward)
    {
      for (unsigned int d = 0; d < dim; ++d)
        point[d] -= outward[d] * inner_step / integration.mesh.cell_size(d);
      const double value = integration.physics.coefficient(integration.point_in(site, point));
      least = std::min(least, value);
      most = std::max(most, value);
    };
    for_each_boundary_piece(integration.subdomain, cell,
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
          else if (const Rule &rule = integration.subdomain.on_cell(other).volume; !rule.empty())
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
      integrate(cell, {factor, false, {}}, view);
      return terms;
    };
    const OwnTerms once = terms_with(1);
    const RowMajorMatrix with_default = volume_matrix / 2 + once.consistency + once.penalty;
    if (once.consistency.isZero(0) || !with_default.allFinite() || is_semidefinite(with_default))
      return 1;
    const OwnTerms twice = terms_with(2);
    const RowMajorMatrix growth =
        twice.penalty - once.penalty + (twice.consistency - once.consistency);
    if (growth.isZero(0))
      return 1;

    double unstable = 1;
    double stable = most;
    while (stable > 1.001 * unstable)
    {
      const double trial = std::min(std::sqrt(stable * unstable), 4 * unstable);
      (is_semidefinite(with_default + (trial - 1) * growth) ? stable : unstable) = trial;
    }
    return stable;
  }

  template class CellBoundary<2>;
  template class CellBoundary<3>;
}

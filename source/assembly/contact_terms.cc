#include <cutrom/assembly/internal/contact_terms.h>

namespace CutROM::internal
{
  ContactTerms::ContactTerms(const Contact &contact, const BackgroundMesh &mesh,
                             const std::vector<std::unique_ptr<MaterialAssembler>> &materials)
  {
    const double h =
        contact.direction ? mesh.cell_size(*contact.direction) : mesh.shortest_cell_side();
    const ContactSide a =
        materials[contact.materials[0]]->contact_side(contact.cell, contact.rule, h);

    Site cell = contact.cell;
    Rule rule = contact.rule;
    if (contact.direction)
    {
      cell = *neighbor(mesh, cell, 2 * *contact.direction + 1);
      for (Position &point : rule.points)
        point[*contact.direction] = 0;
    }
    const ContactSide b = materials[contact.materials[1]]->contact_side(cell, rule, h);

    const std::vector<bool> &is_multiplier = materials.front()->info().traits.is_multiplier;
    const Index n_components = is_multiplier.size();
    const Index n = a.fluxes.cols();
    const Index n_rows = a.fluxes.rows();
    jumps.setZero(n_rows, 2 * n);
    mean_fluxes = flux_jumps = jumps;
    weights.setZero(n_rows);
    penalties = flux_weights = weights;
    for (Index row = 0; row < n_rows; ++row)
    {
      const Index q = row / n_components;
      const Index c = row % n_components;

      const double need_a = a.coefficients[q] * a.penalty;
      const double need_b = b.coefficients[q] * b.penalty;
      const double share_a = need_b / (need_a + need_b);
      const double share_b = need_a / (need_a + need_b);
      jumps.row(row)(Eigen::seqN(c, a.values.cols(), n_components)) = a.values.row(q);
      jumps.row(row)(Eigen::seqN(n + c, b.values.cols(), n_components)) = -b.values.row(q);
      weights[row] = rule.weights[q];
      if (is_multiplier[c])
      {
        // By the product rule for jumps, this mean has the opposite weights.
        mean_fluxes.row(row) << share_b * a.fluxes.row(row), share_a * b.fluxes.row(row);
        continue;
      }
      mean_fluxes.row(row) << share_a * a.fluxes.row(row), share_b * b.fluxes.row(row);
      flux_jumps.row(row) << a.fluxes.row(row), -b.fluxes.row(row);
      penalties[row] = 2 * share_a * need_a * weights[row];
      flux_weights[row] =
          residual_weight(mesh) * h / std::max(a.coefficients[q], b.coefficients[q]) * weights[row];
    }
  }

  void ContactTerms::fill_matrix(const Form form, double *const entries) const
  {
    RowMajorMatrix tests = penalties.asDiagonal() * jumps / 2;
    if (form != Form::mesh_norm)
      tests -= weights.asDiagonal() * mean_fluxes;
    const RowMajorMatrix half = tests.transpose() * jumps;
    RowMajorMatrix::Map(entries, half.rows(), half.cols()) = half + half.transpose();
  }

  double ContactTerms::indicator(const DenseVector &local) const
  {
    return penalties.dot((jumps * local).cwiseAbs2()) +
           flux_weights.dot((flux_jumps * local).cwiseAbs2());
  }
}

#include <cutrom/assembly/internal/weak_form.h>
#include <cutrom/cutfem/registry.h>
#include <cutrom/solvers/internal/partition.h>

namespace CutROM::internal
{
  namespace
  {
    /// An Equation is written on the lattice's own shape functions.
    template <int dim>
    class LatticeForm final : public WeakForm<dim>
    {
    public:
      LatticeForm(std::unique_ptr<Physics<dim>> stated, const unsigned int mesh_degree)
          : owner(std::move(stated)), terms(dynamic_cast<Equation<dim> &>(*owner)),
            degree(mesh_degree)
      {
      }

      Physics<dim> &physics() override { return terms; }
      const Equation<dim> *equation() const override { return &terms; }
      Dependence matrix_dependence() const override { return terms.matrix_dependence(); }
      Dependence vector_dependence() const override { return terms.vector_dependence(); }

      SystemTraits traits() const override
      {
        SystemTraits result;
        result.degrees.assign(terms.component_names().size(), degree);
        result.is_multiplier.resize(result.degrees.size());
        return result;
      }

      void cell_terms(const TermPlace &, const CellValues<dim> &values, LocalMatrix *const matrix,
                      LocalVector *const vector) override
      {
        if (matrix)
          terms.cell_matrix(values, *matrix);
        if (vector)
          terms.cell_vector(values, *vector);
      }

      void boundary_terms(const TermPlace &, const BoundaryValues<dim> &values, BoundaryTerms &sums,
                          bool) override
      {
        terms.boundary_terms(values, sums);
      }

      void face_terms(const Site &, unsigned int, const FaceValues<dim> &values,
                      LocalMatrix &matrix, LocalVector &) override
      {
        terms.face_matrix(values, matrix);
      }

      void fluxes(const TermPlace &, const BoundaryValues<dim> &values,
                  RowMajorMatrix &rows) override
      {
        const Index n_components = rows.rows() / values.n_quadrature_points();
        for (unsigned int q = 0; q < values.n_quadrature_points(); ++q)
        {
          LocalMatrix at_point(&rows(q * n_components, 0), n_components, rows.cols());
          terms.normal_fluxes(values, q, at_point);
        }
      }

    private:
      std::unique_ptr<Physics<dim>> owner;
      Equation<dim> &terms;
      unsigned int degree;
    };
  }

  template <int dim>
  std::vector<int> WeakForm<dim>::distribute(const BackgroundMesh &mesh,
                                             const std::vector<unsigned int> &work,
                                             const Communicator &ranks)
  {
    return partition_cells(mesh, work, ranks);
  }

  template <int dim>
  std::unique_ptr<WeakForm<dim>> make_weak_form(const FormContext &context,
                                                WeakForm<dim> *const first)
  {
    const Settings &settings = context.settings;
    std::unique_ptr<Physics<dim>> physics = std::get<dim - 2>(
        equation_plugins().at(settings.text("Equation/Name")).factories)(settings);
    if (auto form = make_deal_form(physics, context, first))
      return form;
    if (auto form = make_external_form(physics, context))
      return form;
    return std::make_unique<LatticeForm<dim>>(std::move(physics), context.geometry.mesh().degree());
  }

  template class WeakForm<2>;
  template class WeakForm<3>;
  template std::unique_ptr<WeakForm<2>> make_weak_form(const FormContext &, WeakForm<2> *);
  template std::unique_ptr<WeakForm<3>> make_weak_form(const FormContext &, WeakForm<3> *);
}

#pragma once

#include <cutrom/assembly/internal/system_traits.h>
#include <cutrom/base/communicator.h>
#include <cutrom/cutfem/equation.h>
#include <cutrom/geometry/internal/material_geometry.h>
#include <cutrom/lattice/internal/block_sum.h>

#include <memory>

namespace CutROM::internal
{
  /// The points at which a term is asked for.
  struct TermPlace
  {
    enum class Kind
    {
      whole_cell, ///< The rule of every uncut cell.
      plain_cut,  ///< The subdomain's own rule in a cut cell, for its volume or its interface.
      other
    };

    const Site &cell;
    const Rule &rule;
    Kind kind = Kind::other;
  };

  /// Turns the terms of one material, however they are stated, into terms on the lattice's dofs.
  template <int dim>
  class WeakForm
  {
  public:
    virtual ~WeakForm() = default;

    virtual Physics<dim> &physics() = 0;
    virtual SystemTraits traits() const = 0;

    /// For what only an Equation has: outputs of its own, and strong residuals.
    virtual const Equation<dim> *equation() const { return nullptr; }

    /// Whether one call gives a cell's matrix and its vector, so that they are best asked together.
    virtual bool joins_matrix_and_vector() const { return false; }

    virtual Dependence matrix_dependence() const { return {}; }
    virtual Dependence vector_dependence() const { return {}; }

    /// @name The terms. They add to zeros, and leave out what is null.
    /// @{
    virtual void cell_terms(const TermPlace &, const CellValues<dim> &, LocalMatrix *,
                            LocalVector *)
    {
    }

    /// The penalty need be apart from the consistency terms only @p for_norm.
    virtual void boundary_terms(const TermPlace &, const BoundaryValues<dim> &, BoundaryTerms &,
                                bool /*for_norm*/)
    {
    }

    virtual void face_terms(const Site & /*lower_cell*/, unsigned int /*direction*/,
                            const FaceValues<dim> &, LocalMatrix &, LocalVector &)
    {
    }

    /// Row `q * n_components + c` is component c of the normal flux at point q.
    virtual void fluxes(const TermPlace &, const BoundaryValues<dim> &, RowMajorMatrix &) {}
    /// @}

    virtual void shape_changed() {}

    /// All cells are classified, and the @p ranks are about to assemble their own.
    virtual void start_solve() {}

    /// The rank that owns each cell from now on, for this @p work of the cells.
    virtual std::vector<int> distribute(const BackgroundMesh &mesh,
                                        const std::vector<unsigned int> &work,
                                        const Communicator &ranks);

    /// @name Only if the traits need a state.
    /// @{
    virtual void set_state(const SolutionState &) {}
    virtual double initial_value(const dealii::Point<dim> &, unsigned int /*component*/) const
    {
      return 0;
    }
    /// @}

    /// @name Only if the traits have no terms.
    /// @{
    virtual std::vector<std::string> own_outputs() const { return {}; }
    virtual OwnSolution solve(const Communicator &) { return {}; }
    /// @}
  };

  /// What a WeakForm is made for. All must outlive it.
  struct FormContext
  {
    const Settings &settings;
    MaterialGeometry &geometry;
    Index material;
  };

  /// From the equation that the settings name. The forms of further materials get the @p first.
  template <int dim>
  std::unique_ptr<WeakForm<dim>> make_weak_form(const FormContext &context, WeakForm<dim> *first);

  /// These two take the @p physics if it is of their class, and else return null.
  template <int dim>
  std::unique_ptr<WeakForm<dim>> make_deal_form(std::unique_ptr<Physics<dim>> &physics,
                                                const FormContext &context, WeakForm<dim> *first);

  template <int dim>
  std::unique_ptr<WeakForm<dim>> make_external_form(std::unique_ptr<Physics<dim>> &physics,
                                                    const FormContext &context);
}

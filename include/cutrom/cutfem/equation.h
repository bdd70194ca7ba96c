#pragma once

#include <cutrom/base/linear_algebra.h>
#include <cutrom/cutfem/dependence.h>
#include <cutrom/cutfem/penalties.h>
#include <cutrom/cutfem/values.h>
#include <cutrom/input/expression.h>

#include <bitset>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace CutROM
{
  using LocalMatrix = Eigen::Map<RowMajorMatrix>;
  using LocalVector = Eigen::Map<DenseVector>;

  /// A bit for each side of the box, in the order of Boundary.
  using BoxSides = std::bitset<6>;

  /// What a piece of boundary adds to its cell. Add to the entries; do not overwrite them.
  struct BoundaryTerms
  {
    /// The positive semi-definite terms: Nitsche's penalty, or a Robin term.
    LocalMatrix penalty;

    /// Nitsche's two flux terms, which the mesh norm leaves out.
    LocalMatrix consistency;

    LocalVector vector;
  };

  /// Squares of what a solution misses in a boundary condition at a point.
  struct BoundaryResidual
  {
    double value = 0;
    double flux = 0;
  };

  /**
   * A linear, symmetric, positive definite problem, stated once as local terms. Full solves, DEIM,
   * the Galerkin method and the error bound all call these terms. Derive from this class, give it
   * a constructor from Settings and a `declare` function, and pass it to register_equation().
   */
  template <int dim>
  class Equation
  {
  public:
    /// The solution at a point, by component.
    using Field = std::vector<FieldValue<dim>>;

    /// Hide this function to declare keys, in the subsection `Equation`.
    static void declare(Schema &) {}

    explicit Equation(const Settings &settings);
    Equation(const Equation &) = delete;
    Equation &operator=(const Equation &) = delete;
    virtual ~Equation();

    /// One name for each component, as in the column `integral_x`. A scalar needs no name.
    virtual std::vector<std::string> component_names() const { return {""}; }

    /// @name The weak form. Matrices and vectors arrive filled with zeros.
    /// @{
    virtual void cell_matrix(const CellValues<dim> &values, LocalMatrix &matrix) const = 0;
    virtual void cell_vector(const CellValues<dim> &values, LocalVector &vector) const = 0;
    virtual void boundary_terms(const BoundaryValues<dim> &values, BoundaryTerms &terms) const = 0;

    /**
     * By default the ghost penalty on each component, times coefficient(). Where that jumps on the
     * face, the penalty is on the jump of its product with the derivative, which leaves the kink.
     */
    virtual void face_matrix(const FaceValues<dim> &values, LocalMatrix &matrix) const;

    /**
     * The positive size of the leading term, such as a conductivity or a shear modulus. It weights
     * the ghost penalty and the norm in relative errors. The cheap error bound applies to a scalar
     * equation whose cell matrix is at least this multiple of the Laplacian's, which is checked.
     */
    virtual double coefficient(const dealii::Point<dim> &point) const = 0;

    /// Of cell_matrix(), face_matrix() and coefficient(), apart from the cut.
    virtual Dependence matrix_dependence() const { return {}; }

    /// Of cell_vector(), apart from the cut.
    virtual Dependence vector_dependence() const { return {}; }
    /// @}

    /// @name Further outputs, linear in the solution. Row k of `weights` is output k's local
    /// vector.
    /// @{
    virtual std::vector<std::string> interface_outputs() const { return {}; }

    /// Adds one cell's part of integrals over the interface.
    virtual void interface_functionals(const BoundaryValues<dim> &, LocalMatrix & /*weights*/) const
    {
    }

    /// Reported at each of `Outputs/Points`, as `name_1`, `name_2` and so on.
    virtual std::vector<std::string> point_outputs() const { return {}; }

    /// The values hold one point, which may lie outside the domain for some parameters.
    virtual void point_functionals(const CellValues<dim> &, LocalMatrix & /*weights*/) const {}
    /// @}

    /// @name Strong residuals. With them, the report estimates the discretisation error.
    /// @{

    /// The square of the residual. Data can be differentiated with differences of length @p step.
    virtual std::optional<double> cell_residual(const dealii::Point<dim> &, const Field &,
                                                double /*step*/) const
    {
      return std::nullopt;
    }

    virtual BoundaryResidual boundary_residual(const BoundaryValues<dim> &, unsigned int /*q*/,
                                               const Field &) const
    {
      return {};
    }
    /// @}

    /// Called by the library before it asks for terms at other parameters.
    void set_parameters(const ParameterPoint &point);

    /// Just inside the domain from a point of its boundary, where coefficient() may be 0 or jump.
    dealii::Point<dim> point_inside(const BoundaryValues<dim> &values, unsigned int q) const;

    /// For the library's own use: what the constructor has asked for.
    const std::deque<Expression> &formulas() const { return expressions; }
    const std::map<std::string, BoxSides> &named_sides() const { return sides_by_key; }

  protected:
    /**
     * The formula under a key. It lives as long as this object, and follows the parameters. Call
     * this in the constructor. Terms that read the formula are integrated accurately across its
     * jumps, and the user is warned if the key is given but no term ever reads it.
     */
    const Expression &expression(const Settings &settings, const std::string &key,
                                 unsigned int n_components = 1);

    /// Likewise for a condition such as `x > 0`. The user is also warned if it never holds.
    const Expression &region(const Settings &settings, const std::string &key);

    /// The sides under a key that offers all six. The user is warned if the domain reaches none.
    BoxSides box_sides(const Settings &settings, const std::string &key);

    /// The domain's own coefficient() at a point of its boundary, also if that jumps there.
    double boundary_coefficient(const BoundaryValues<dim> &values, unsigned int q) const;

    static Dependence dependence_of(const std::vector<const Expression *> &formulas);

    const ParameterPoint &parameters() const { return current_parameters; }
    const Penalties &penalties() const { return penalty_values; }

  private:
    Penalties penalty_values;
    ParameterPoint current_parameters;
    std::deque<Expression> expressions;
    std::map<std::string, BoxSides> sides_by_key;

    /// From a face to a point that is safely on one side of it.
    double side_step;
  };
}

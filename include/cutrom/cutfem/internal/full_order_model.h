#pragma once

#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/assembly/internal/further_outputs.h>
#include <cutrom/cutfem/internal/solve_memory.h>
#include <cutrom/cutfem/time_settings.h>
#include <cutrom/solvers/internal/near_null_space.h>
#include <cutrom/solvers/internal/stopping_rule.h>

#include <map>

namespace CutROM::internal
{
  class Newton;
  struct SystemStructure;

  /// What stands behind a ParametricProblem: the system at one parameter point, and its solvers.
  class FullOrderModel
  {
  public:
    /// The subsection `Solver`.
    static void declare(Schema &schema);

    FullOrderModel(const Settings &problem_settings, Communicator group);

    const Settings &settings() const { return input; }
    const Communicator &ranks() const { return communicator; }
    Assembler &assembler() const { return *terms; }
    const BackgroundMesh &mesh() const { return terms->mesh(); }
    const DofLayout &layout() const { return terms->layout(); }

    const SystemTraits &traits() const { return terms->traits(); }
    const OutputList &outputs() const { return terms->outputs(); }
    const TimeSettings &time_settings() const { return times; }

    /// That in which errors of the field are measured: the system's, if it is definite.
    Form energy_form() const { return traits().has_bound() ? Form::system : Form::weighted_h1; }

    /// An InputError unless the problem offers the bound, which @p what needs.
    void require_bound(const std::string &what) const;

    /// The keys that decide the full-order solutions, in canonical form.
    std::string definition() const;

    /// An InputError unless a user's @p field has a finite value for each dof.
    void check_field(const DenseVector &field) const;

    /// @name On this rank alone.
    /// @{

    /// Classifies the mesh and checks the shape, unless the model is at @p point already.
    void move_to(const ParameterPoint &point);

    /// Drops what is known of the present point, so that a timing starts from nothing.
    void forget_point() { current_point.reset(); }

    /// Changes whenever the blocks of matrix() become void.
    std::size_t revision() const { return moves; }

    const Runs &active_cells() const { return active; }

    Index count_unknowns() const;

    /// Assembled on first use. Only a problem with blocks has the system and the mesh norm.
    const BlockSum &matrix(Form form = Form::system);

    /// The norm of @p vector in a form, or nothing if its square is negative beyond round-off.
    std::optional<double> norm(const DenseVector &vector, Form form);

    /**
     * What an energy @p error of @p field is relative to: the field's norm in Form::weighted_h1,
     * which no offset changes. A constant has no such norm. So if it is below 1e-11 of the field's
     * size, and the error below 1e-8, it is that size; and it is never less than 1e-11 of it.
     */
    double error_scale(const DenseVector &field, double error);

    /// Whether is_solution() works, and the solvers for definite systems serve.
    bool has_plain_system() const
    {
      return traits().has_bound() && terms->degrees().are_all_full();
    }

    /// Such as eigenvalues, which neither a field nor a reduced system gives.
    bool has_own_outputs() const { return !terms->material(0).info().own_outputs.empty(); }

    /// Whether @p field solves the system about as well as a solver would leave it.
    bool is_solution(const DenseVector &field);

    /// Evaluates all terms and formulas once, at the first guess, so that bad data show.
    void try_terms();

    /// For an output that is linear.
    AffineOutput functional(Index output);

    /// The outputs of any field on the lattice, but for those that only a solve gives.
    Outputs outputs_of(const DenseVector &field, std::optional<double> time = {});

    /// @}

    /// @name On all ranks of the group.
    /// @{

    /// Kept until the model moves.
    const FullSolution &solve(const ParameterPoint &point);

    /// With the values and the outputs of a @p time, if there is one, and without the history.
    FullSolution solve(const ParameterPoint &point, std::optional<double> time);

    SolutionNorms norms(const ParameterPoint &point, const DenseVector &solution,
                        std::optional<double> time = {});
    /// @}

  private:
    void move_together(const ParameterPoint &point);

    /// Whether the ranks of the group each assemble their own cells.
    bool shares_assembly() const;

    void partition();
    bool owns(const Index cell) const
    {
      return owners.empty() || owners[cell] == communicator.rank();
    }

    /// Those over which the cells are shared out.
    Communicator sharing_ranks() const { return owners.empty() ? Communicator() : communicator; }

    Runs owned_active_cells() const;

    /// This rank's blocks of the system, which no other rank has.
    const BlockSum &own_share();

    /// Likewise, assembled afresh. The first at a point is checked for a unique solution.
    BlockSum assemble_share();

    double error_scale(const DenseVector &field, double error, double variation,
                       double stiffness) const;

    void choose_solver();
    void solve_system(FullSolution &solution);
    NearNullSpace near_null_space() const;

    void solve_on_one_rank(FullSolution &solution, const DenseVector &whole_load,
                           const StoppingRule &goal);
    void solve_directly(FullSolution &solution, const DofSubset &dofs, const CsrMatrix &system,
                        const DenseVector &load);
    void solve_on_all_ranks(FullSolution &solution, const DenseVector &load,
                            const StoppingRule &goal);

    /// For all other problems with terms: Newton's method, in each time step.
    void solve_by_iteration(FullSolution &solution);
    void iterate(const SystemStructure &structure, bool is_direct, FullSolution &solution);
    void solve_stationary(Newton &newton, const SystemStructure &structure, FullSolution &solution);
    void solve_in_time(Newton &newton, FullSolution &solution);

    /// Lets the terms of a nonlinear or transient problem see a @p field as the solution, by
    /// default at the end.
    void take_as_solution(const DenseVector &field, std::optional<double> time = {});

    /// On all ranks of the group.
    Outputs shared_outputs(const DenseVector &field, std::optional<double> time = {});

    Spectrum compute_spectrum();
    std::vector<double> outputs_of(const Spectrum &spectrum) const;

    /// Each of the @p ranks gives its own @p cells, and their @p blocks with integrals.
    Outputs outputs_over(const BlockSum &blocks, const Runs &cells, const DenseVector &field,
                         const Communicator &ranks);

    Settings input;
    Communicator communicator;
    std::unique_ptr<Assembler> terms;
    SolverType solver;
    double tolerance;
    TimeSettings times;

    /// Empty until a solve is distributed.
    std::vector<int> owners;

    std::optional<ParameterPoint> current_point;
    Runs active;
    std::map<Form, BlockSum> matrices;
    std::optional<BlockSum> share;
    bool is_known_unique = false;
    std::optional<FullSolution> known_solution;
    std::size_t moves = 0;
  };
}

#pragma once

#include <cutrom/assembly/internal/assembler.h>
#include <cutrom/cutfem/internal/solve_memory.h>
#include <cutrom/solvers/internal/stopping_rule.h>

#include <map>

namespace CutROM::internal
{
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

    /// Assembled on first use.
    const BlockSum &matrix(Form form = Form::system);

    /// The norm of @p vector in a form, or nothing if its square is negative beyond round-off.
    std::optional<double> norm(const DenseVector &vector, Form form);

    /**
     * What an energy @p error of @p field is relative to: the field's norm in Form::weighted_h1,
     * which no offset changes. A constant has no such norm. So if it is below 1e-11 of the field's
     * size, and the error below 1e-8, it is that size; and it is never less than 1e-11 of it.
     */
    double error_scale(const DenseVector &field, double error);

    /// Whether @p field solves the system about as well as a solver would leave it.
    bool is_solution(const DenseVector &field);

    /// The vector ℓ of output number @p output, from 2 on, whose value is ℓ·u.
    DenseVector functional(Index output);

    /// The outputs of any field on the lattice.
    Outputs outputs_of(const DenseVector &field);
    /// @}

    /// @name On all ranks of the group.
    /// @{

    /// Kept until the model moves.
    const FullSolution &solve(const ParameterPoint &point);

    SolutionNorms norms(const ParameterPoint &point, const DenseVector &solution);
    /// @}

  private:
    void move_together(const ParameterPoint &point);
    void partition();
    bool owns(const Index cell) const
    {
      return owners.empty() || owners[cell] == communicator.rank();
    }

    /// Those over which owned_blocks() are spread.
    Communicator sharing_ranks() const { return owners.empty() ? Communicator() : communicator; }

    Runs owned_active_cells() const;

    /// Complete in the rows of this rank's cells.
    const BlockSum &own_share();

    /// Those of its blocks that no other rank counts.
    BlockSum owned_blocks();

    double error_scale(const DenseVector &field, double error, double variation,
                       double stiffness) const;

    void choose_solver();
    void solve_system(FullSolution &solution);
    void solve_on_one_rank(FullSolution &solution, const DenseVector &whole_load,
                           const StoppingRule &goal);
    void solve_directly(FullSolution &solution, const DofSubset &dofs, const CsrMatrix &system,
                        const DenseVector &load);
    void solve_on_all_ranks(FullSolution &solution, const DenseVector &load,
                            const StoppingRule &goal);

    /// The volume, the surface and the integrals of @p field.
    std::vector<double> integrals_over(const BlockSum &blocks, const DenseVector &field) const;
    Outputs with_point_outputs(const std::vector<double> &integrals, const DenseVector &field);
    Outputs shared_outputs(const DenseVector &solution);

    Settings input;
    Communicator communicator;
    std::unique_ptr<Assembler> terms;
    SolverType solver;
    double tolerance;

    /// Both empty until a solve is distributed.
    std::vector<int> owners;
    Mask near_owned;

    std::optional<ParameterPoint> current_point;
    Runs active;
    std::map<Form, BlockSum> matrices;
    std::optional<BlockSum> share;
    std::optional<FullSolution> known_solution;
    std::size_t moves = 0;
  };
}

"""Time ngsxfem on the problem of plain_solver.h or of elastic_ellipsoid.prm, and print JSON.

The mesh has the same vertices, and so the same dofs. Each cell shape is tried with each linear
solver, and the fastest pair is timed, from the level set to the solution vector. Elasticity keeps
to cubes.
"""

import argparse
import math
import statistics
import sys

from ngsxfem_tools import (
    HALF_WIDTH,
    CutMesh,
    LinearProblem,
    box_mesh,
    fastest,
    ngs,
    report,
    seconds,
)

SOURCE = 20
LAMBDA, MU = 0.3 / (1.3 * 0.4), 1 / 2.6


def benchmark(dimension: int, cells: int, degree: int, elastic: bool, repetitions: int) -> None:
    h = 2 * HALF_WIDTH / cells
    r, theta = ngs.Parameter(1.01), ngs.Parameter(1.19)
    level_set = ngs.x * ngs.x / r + ngs.y * ngs.y / theta - 1
    if dimension == 3:
        level_set += ngs.z * ngs.z
    laplacian = 2 * (1 / r + 1 / theta + dimension - 2)
    if elastic:
        source, dirichlet = ngs.CF((0, 0, SOURCE)), ngs.CF((0, 0, 0))
        exact = -level_set / (MU * laplacian + 2 * (LAMBDA + MU)) * source
    else:
        source, dirichlet = ngs.CF(SOURCE), 0.5 + ngs.x * ngs.y
        exact = dirichlet - level_set / laplacian * source

    problem, solver_name, solver = fastest(
        [
            LinearProblem(
                CutMesh(box_mesh(dimension, cells, simplices), level_set, degree),
                degree,
                h,
                source,
                dirichlet,
                (LAMBDA, MU) if elastic else None,
            )
            for simplices in ((False,) if elastic else (False, True))
        ]
    )

    # Another ellipse, so that nothing stale passes.
    r.Set(1.1)
    theta.Set(1.15)
    times = [seconds(problem.assemble) + seconds(problem.solve, solver) for _ in range(repetitions)]

    mismatch = problem.solution - exact
    error = math.sqrt(problem.shape.integral(mismatch * mismatch, 2 * degree + 2))
    # At degree 1 the error is close to 5 h² on every mesh, and 7 to 11 h² in elasticity.
    if not error < (12 if elastic else 6) * h ** (degree + 1):
        sys.exit(f"The solution is wrong: its L2 error is {error:.3g}.")
    if not problem.is_solved():
        sys.exit(f"The solver {solver_name} leaves too large a residual.")
    report(
        dofs=problem.space.ndof,
        active_dofs=problem.unknowns.NumSet(),
        elements=problem.shape.mesh.ne,
        solver=solver_name,
        seconds=statistics.median(times),
        exact_l2_error=error,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, choices=(2, 3), default=2)
    parser.add_argument("--cells", type=int, default=20, help="in each direction")
    parser.add_argument("--degree", type=int, choices=(1, 2), default=1)
    parser.add_argument("--elastic", action="store_true", help="in 3D")
    parser.add_argument("--repetitions", type=int, default=9)
    arguments = parser.parse_args()
    if arguments.cells < 4 or arguments.repetitions < 1:
        parser.error("--cells must be at least 4, and --repetitions at least 1")
    if arguments.elastic and arguments.dimension != 3:
        parser.error("--elastic needs --dimension=3")
    benchmark(**vars(arguments))


if __name__ == "__main__":
    main()

"""Time NGSolve with ngsxfem on the problem of plain_solver.h, on one thread, and print JSON.

The mesh has the same vertices, and so the same dofs. Each cell shape is tried with each linear
solver, and the fastest pair is timed, from the level set to the solution vector.
"""

import argparse
import contextlib
import importlib.metadata
import json
import math
import os
import statistics
import sys
import time
from collections.abc import Callable

# The libraries read these as they load.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

# Their C++ prints to the standard output, which is for the JSON alone.
REPORT = os.fdopen(os.dup(sys.stdout.fileno()), "w")
os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

import ngsolve as ngs
import xfem
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

HALF_WIDTH = 1.2
SOURCE = 20
NITSCHE_PENALTY = 10
GHOST_PENALTY = 0.1
TOLERANCE = 1e-10

# The solvers are chosen on one ellipse and timed on another, so that nothing stale passes.
TRIAL_ELLIPSE = (1.01, 1.19)
TIMED_ELLIPSE = (1.1, 1.15)

Solver = Callable[[ngs.BaseMatrix, ngs.BitArray], ngs.BaseMatrix]


def direct(name: str, **flags: int) -> Solver:
    return lambda matrix, active: matrix.Inverse(active, inverse=name, flags=flags)


def conjugate_gradients(gauss_seidel: bool) -> Solver:
    return lambda matrix, active: ngs.CGSolver(
        matrix, matrix.CreateSmoother(active, GS=gauss_seidel), tol=TOLERANCE, maxiter=10000
    )


def candidate_solvers(dimension: int) -> dict[str, Solver]:
    """Left out, as much slower at the benchmark's sizes: H1AMG, and factorisations in 3D."""
    solvers = {
        "cg_jacobi": conjugate_gradients(gauss_seidel=False),
        "cg_gauss_seidel": conjugate_gradients(gauss_seidel=True),
    }
    if dimension == 2:
        solvers["sparsecholesky"] = direct("sparsecholesky")
        solvers["umfpack"] = direct("umfpack")
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            importlib.metadata.version("mkl")
            solvers["pardiso"] = direct("pardisospd", symmetric=True, refinement=0)
    return solvers


def box_mesh(dimension: int, cells: int, simplices: bool) -> ngs.Mesh:
    def to_box(*unit: float) -> tuple[float, ...]:
        return tuple(HALF_WIDTH * (2 * coordinate - 1) for coordinate in unit)

    if dimension == 2:
        return MakeStructured2DMesh(quads=not simplices, nx=cells, ny=cells, mapping=to_box)
    return MakeStructured3DMesh(hexes=not simplices, nx=cells, ny=cells, nz=cells, mapping=to_box)


class EllipseProblem:
    """Mesh, space and forms are set up once. The forms see their markers change in place."""

    def __init__(self, dimension: int, cells: int, simplices: bool) -> None:
        self.mesh = box_mesh(dimension, cells, simplices)
        self.h = 2 * HALF_WIDTH / cells
        self.r, self.theta = ngs.Parameter(1), ngs.Parameter(1)

        x, y, z = ngs.x, ngs.y, ngs.z
        level_set = x * x / self.r + y * y / self.theta - 1
        if dimension == 3:
            level_set += z * z
        dirichlet = 0.5 + x * y
        laplacian = 2 * (1 / self.r + 1 / self.theta + dimension - 2)
        self.exact = dirichlet - SOURCE / laplacian * level_set
        self.level_set = level_set

        self.nodal_level_set = ngs.GridFunction(ngs.H1(self.mesh, order=1))
        self.cut_info = xfem.CutInfo(self.mesh)
        self.active = self.cut_info.GetElementsOfType(xfem.HASNEG)
        self.cut = self.cut_info.GetElementsOfType(xfem.IF)
        self.ghost_faces = ngs.BitArray(self.mesh.nfacet)
        self.space = ngs.H1(self.mesh, order=1, dgjumps=True)
        self.active_dofs = ngs.BitArray(self.space.ndof)
        self.solution = ngs.GridFunction(self.space)

        whole = ngs.dx(definedonelements=self.cut_info.GetElementsOfType(xfem.NEG))
        inside = xfem.dCut(self.nodal_level_set, xfem.NEG, definedonelements=self.cut)
        surface = xfem.dCut(self.nodal_level_set, xfem.IF, definedonelements=self.cut)
        patches = xfem.dFacetPatch(definedonelements=self.ghost_faces)
        normal = ngs.Normalize(ngs.grad(self.nodal_level_set))
        u, v = self.space.TnT()
        # Simplices are thinner than h, and need more penalty to keep the matrix positive definite.
        penalty = NITSCHE_PENALTY / self.h * (2 if simplices else 1)
        nitsche = penalty * v - ngs.grad(v) * normal

        self.a = xfem.RestrictedBilinearForm(
            self.space,
            element_restriction=self.active,
            facet_restriction=self.ghost_faces,
            check_unused=False,
        )
        self.f = ngs.LinearForm(self.space)
        for volume in (whole, inside):
            self.a += ngs.grad(u) * ngs.grad(v) * volume
            self.f += SOURCE * v * volume
        self.a += (u * nitsche - ngs.grad(u) * normal * v).Compile() * surface
        self.f += (dirichlet * nitsche).Compile() * surface

        # ngsxfem's patch penalty is faster than the jump of normal derivatives. On squares and
        # cubes, with this weight, it is the same matrix.
        weight = 1.5 * GHOST_PENALTY / self.h**2
        self.a += weight * (u - u.Other()) * (v - v.Other()) * patches

    def assemble(self, ellipse: tuple[float, float]) -> None:
        self.r.Set(ellipse[0])
        self.theta.Set(ellipse[1])
        xfem.InterpolateToP1(self.level_set, self.nodal_level_set)
        self.cut_info.Update(self.nodal_level_set)
        self.ghost_faces.Clear()
        self.ghost_faces |= xfem.GetFacetsWithNeighborTypes(self.mesh, a=self.active, b=self.cut)
        self.active_dofs = xfem.GetDofsOfElements(self.space, self.active)
        self.a.Assemble(reallocate=True)
        self.f.Assemble()

    def solve(self, solver: Solver) -> None:
        self.solution.vec.data = solver(self.a.mat, self.active_dofs) * self.f.vec

    def relative_residual(self) -> float:
        residual = (self.f.vec - self.a.mat * self.solution.vec).Evaluate()
        return ngs.Norm(residual) / ngs.Norm(self.f.vec)

    def exact_l2_error(self) -> float:
        domain = xfem.dCut(self.nodal_level_set, xfem.NEG, order=4)
        return math.sqrt(ngs.Integrate((self.solution - self.exact) ** 2 * domain, self.mesh))


def seconds(work: Callable[..., None], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def trial_seconds(work: Callable[..., None], *arguments: object) -> float:
    """The best of at least two runs, and of as many as fit in a tenth of a second."""
    times = [seconds(work, *arguments)]
    while len(times) < 2 or sum(times) < 0.1:
        times.append(seconds(work, *arguments))
    return min(times)


def benchmark(dimension: int, cells: int, repetitions: int) -> dict[str, object]:
    solvers = candidate_solvers(dimension)
    problems = {
        "hypercubes": EllipseProblem(dimension, cells, simplices=False),
        "simplices": EllipseProblem(dimension, cells, simplices=True),
    }
    trials = {}
    for shape, problem in problems.items():
        assembly = trial_seconds(problem.assemble, TRIAL_ELLIPSE)
        for name, solver in solvers.items():
            trials[shape, name] = assembly + trial_seconds(problem.solve, solver)

    shape, name = min(trials, key=trials.__getitem__)
    problem = problems[shape]
    times = [
        seconds(problem.assemble, TIMED_ELLIPSE) + seconds(problem.solve, solvers[name])
        for _ in range(repetitions)
    ]

    # The error of this problem is close to 5 h² on every mesh.
    error, residual = problem.exact_l2_error(), problem.relative_residual()
    if not (error < 6 * problem.h**2 and residual < 10 * TOLERANCE):
        sys.exit(f"The solution is wrong: L2 error {error:.3g}, relative residual {residual:.3g}")

    return {
        "peer": "ngsxfem",
        "versions": {name: importlib.metadata.version(name) for name in ("ngsolve", "xfem")},
        "dimension": dimension,
        "cells": cells,
        "dofs": problem.space.ndof,
        "active_dofs": problem.active_dofs.NumSet(),
        "cell_shape": shape,
        "solver": name,
        "seconds": statistics.median(times),
        "exact_l2_error": error,
        "relative_residual": residual,
        "trial_seconds": {"/".join(pair): value for pair, value in trials.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, choices=(2, 3), default=2)
    parser.add_argument("--cells", type=int, default=20, help="in each direction")
    parser.add_argument("--repetitions", type=int, default=9)
    arguments = parser.parse_args()
    if arguments.cells < 4 or arguments.repetitions < 1:
        parser.error("--cells must be at least 4, and --repetitions at least 1")

    ngs.SetNumThreads(1)
    ngs.ngsglobals.msg_level = 0
    print(json.dumps(benchmark(**vars(arguments)), indent=2), file=REPORT, flush=True)


if __name__ == "__main__":
    main()

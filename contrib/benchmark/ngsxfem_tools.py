"""What the peers in ngsxfem share: one thread, a cut mesh, linear solvers and timing.

Import this before NumPy or NGSolve.
"""

import contextlib
import importlib.metadata
import json
import os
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
from xfem.lsetcurv import LevelSetMeshAdaptation

ngs.SetNumThreads(1)
ngs.ngsglobals.msg_level = 0

HALF_WIDTH = 1.2
TOLERANCE = 1e-10

Solver = Callable[[ngs.BaseMatrix, ngs.BitArray], ngs.BaseMatrix]


def direct(name: str, **flags: int) -> Solver:
    return lambda matrix, active: matrix.Inverse(active, inverse=name, flags=flags)


def conjugate_gradients(gauss_seidel: bool) -> Solver:
    return lambda matrix, active: ngs.CGSolver(
        matrix, matrix.CreateSmoother(active, GS=gauss_seidel), tol=TOLERANCE, maxiter=10000
    )


def factorizations(symmetric: bool) -> dict[str, Solver]:
    solvers = {"umfpack": direct("umfpack")}
    if symmetric:
        solvers["sparsecholesky"] = direct("sparsecholesky")
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        importlib.metadata.version("mkl")
        solvers["pardiso"] = (
            direct("pardisospd", symmetric=True, refinement=0) if symmetric else direct("pardiso")
        )
    return solvers


def box_mesh(dimension: int, cells: int, simplices: bool) -> ngs.Mesh:
    def to_box(*unit: float) -> tuple[float, ...]:
        return tuple(HALF_WIDTH * (2 * coordinate - 1) for coordinate in unit)

    if dimension == 2:
        return MakeStructured2DMesh(quads=not simplices, nx=cells, ny=cells, mapping=to_box)
    return MakeStructured3DMesh(hexes=not simplices, nx=cells, ny=cells, nz=cells, mapping=to_box)


class CutMesh:
    """The measures of a domain. Forms that use them see the shape change in place.

    ngsxfem cuts by a level set of degree 1, and deforms the mesh to reach a higher degree.
    """

    def __init__(self, mesh: ngs.Mesh, level_set: ngs.CoefficientFunction, degree: int) -> None:
        self.mesh = mesh
        self.level_set = level_set
        self.curving = LevelSetMeshAdaptation(mesh, order=degree) if degree > 1 else None
        self.nodal = (
            self.curving.lset_p1 if self.curving else ngs.GridFunction(ngs.H1(mesh, order=1))
        )
        self.info = xfem.CutInfo(mesh)
        self.active = self.info.GetElementsOfType(xfem.HASNEG)
        self.cut = self.info.GetElementsOfType(xfem.IF)
        self.ghost_faces = ngs.BitArray(mesh.nfacet)

        self.curved = {"deformation": self.curving.deform} if self.curving else {}
        self.volumes = (
            ngs.dx(definedonelements=self.info.GetElementsOfType(xfem.NEG), **self.curved),
            xfem.dCut(self.nodal, xfem.NEG, definedonelements=self.cut, **self.curved),
        )
        self.surface = xfem.dCut(self.nodal, xfem.IF, definedonelements=self.cut, **self.curved)
        self.patches = xfem.dFacetPatch(definedonelements=self.ghost_faces, **self.curved)
        self.normal = ngs.Normalize(ngs.grad(self.nodal))

    def update(self) -> None:
        if self.curving:
            self.curving.CalcDeformation(self.level_set)
        else:
            xfem.InterpolateToP1(self.level_set, self.nodal)
        self.info.Update(self.nodal)
        self.ghost_faces.Clear()
        self.ghost_faces |= xfem.GetFacetsWithNeighborTypes(self.mesh, a=self.active, b=self.cut)

    def bilinear_form(self, space: ngs.FESpace) -> ngs.BilinearForm:
        return xfem.RestrictedBilinearForm(
            space,
            element_restriction=self.active,
            facet_restriction=self.ghost_faces,
            check_unused=False,
        )

    def unknowns(self, space: ngs.FESpace) -> ngs.BitArray:
        return xfem.GetDofsOfElements(space, self.active) & space.FreeDofs()

    def integral(self, function: ngs.CoefficientFunction, order: int) -> float:
        domain = xfem.dCut(self.nodal, xfem.NEG, order=order, **self.curved)
        return ngs.Integrate(function * domain, self.mesh)

    def value(self, function: ngs.GridFunction, point: tuple[float, ...]) -> float:
        origin = point
        for _ in range(4 if self.curving else 0):
            moves = self.curving.deform(self.mesh(*origin))
            origin = tuple(x - move for x, move in zip(point, moves, strict=True))
        return function(self.mesh(*origin))


class LinearProblem:
    """Poisson's equation, or with Lamé's constants elasticity, with Dirichlet conditions.

    Mesh, space and forms are set up once. The solution is zero on the box.
    """

    def __init__(
        self,
        shape: CutMesh,
        degree: int,
        h: float,
        source: ngs.CoefficientFunction,
        dirichlet: ngs.CoefficientFunction,
        lame: tuple[float, float] | None = None,
    ) -> None:
        self.shape = shape
        mesh = shape.mesh
        self.space = (ngs.VectorH1 if lame else ngs.H1)(
            mesh, order=degree, dgjumps=True, dirichlet=".*"
        )
        self.solution = ngs.GridFunction(self.space)
        self.unknowns = ngs.BitArray(self.space.ndof)
        u, v = self.space.TnT()

        def flux(w: ngs.CoefficientFunction) -> ngs.CoefficientFunction:
            if not lame:
                return ngs.grad(w)
            return lame[0] * ngs.div(w) * ngs.Id(mesh.dim) + 2 * lame[1] * ngs.Sym(ngs.grad(w))

        # Simplices are thinner than h, and need more penalty to keep the matrix positive definite.
        stiffness = lame[0] + 2 * lame[1] if lame else 1
        is_simplex = len(mesh[ngs.ElementId(0)].vertices) == mesh.dim + 1
        penalty = 10 * degree**2 * stiffness / h * (2 if is_simplex else 1)
        nitsche = penalty * v - flux(v) * shape.normal

        self.a = shape.bilinear_form(self.space)
        self.f = ngs.LinearForm(self.space)
        for volume in shape.volumes:
            self.a += ngs.InnerProduct(flux(u), ngs.grad(v)).Compile() * volume
            self.f += source * v * volume
        self.a += (u * nitsche - (flux(u) * shape.normal) * v).Compile() * shape.surface
        self.f += (dirichlet * nitsche).Compile() * shape.surface

        # ngsxfem's patch penalty is faster than the jump of normal derivatives. For degree 1 on
        # squares and cubes, with this weight, it is the same matrix as cutrom's.
        self.a += 0.15 * stiffness / h**2 * (u - u.Other()) * (v - v.Other()) * shape.patches

    def assemble(self) -> None:
        self.shape.update()
        self.unknowns = self.shape.unknowns(self.space)
        self.a.Assemble(reallocate=True)
        self.f.Assemble()

    def solve(self, solver: Solver) -> None:
        self.solution.vec.data = solver(self.a.mat, self.unknowns) * self.f.vec

    def is_solved(self) -> bool:
        residual = ngs.Projector(self.unknowns, True) * (
            self.f.vec - self.a.mat * self.solution.vec
        )
        return ngs.Norm(residual.Evaluate()) < 10 * TOLERANCE * ngs.Norm(self.f.vec)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def trial_seconds(work: Callable[..., object], *arguments: object) -> float:
    """The best of as many runs as start within half a second."""
    times = [seconds(work, *arguments)]
    while sum(times) < 0.5 and len(times) < 20:
        times.append(seconds(work, *arguments))
    return min(times)


def fastest(problems: list[LinearProblem]) -> tuple[LinearProblem, str, Solver]:
    """Left out, as much slower at the benchmark's sizes: H1AMG, and factorisations in 3D."""
    solvers = {
        "cg_jacobi": conjugate_gradients(gauss_seidel=False),
        "cg_gauss_seidel": conjugate_gradients(gauss_seidel=True),
    }
    if problems[0].shape.mesh.dim == 2:
        solvers |= factorizations(symmetric=True)
    trials = []
    for problem in problems:
        assembly = trial_seconds(problem.assemble)
        for name, solver in solvers.items():
            solving = trial_seconds(problem.solve, solver)
            if problem.is_solved():
                trials.append((assembly + solving, problem, name, solver))
    if not trials:
        sys.exit("No solver solves the system.")
    return min(trials, key=lambda trial: trial[0])[1:]


def report(**results: object) -> None:
    versions = {name: importlib.metadata.version(name) for name in ("ngsolve", "xfem")}
    print(json.dumps({"versions": versions, **results}, indent=2), file=REPORT, flush=True)

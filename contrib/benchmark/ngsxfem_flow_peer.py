"""Time ngsxfem on schaefer_turek.prm, with the same mesh and elements, and print JSON.

Like cutrom, Newton's method keeps a factorisation while that contracts fast. Each solver is tried,
and the fastest counts.
"""

import sys

from ngsxfem_tools import (
    TOLERANCE,
    CutMesh,
    MakeStructured2DMesh,
    Solver,
    factorizations,
    ngs,
    report,
    seconds,
    xfem,
)

VISCOSITY = 1e-3
DRAG = 5.57954


class Channel:
    def __init__(self) -> None:
        mesh = MakeStructured2DMesh(
            quads=True, nx=240, ny=45, mapping=lambda x, y: (2.2 * x, 0.41 * y)
        )
        h = 0.41 / 45
        self.shape = CutMesh(mesh, 0.05 - ngs.sqrt((ngs.x - 0.2) ** 2 + (ngs.y - 0.2) ** 2), 2)
        velocities = ngs.VectorH1(mesh, order=2, dirichlet="left|top|bottom")
        self.space = ngs.FESpace([velocities, ngs.H1(mesh, order=1)], dgjumps=True)
        self.solution = ngs.GridFunction(self.space)
        (u, p), (v, q) = self.space.TnT()
        w, pressure = self.solution.components
        n, grad, div = self.shape.normal, ngs.grad, ngs.div
        spring = 80 * VISCOSITY / h

        self.stokes = self.shape.bilinear_form(self.space)
        self.jacobian = self.shape.bilinear_form(self.space)
        self.convection = ngs.LinearForm(self.space)
        for volume in self.shape.volumes:
            viscous = VISCOSITY * ngs.InnerProduct(grad(u), grad(v))
            self.stokes += (viscous - div(u) * q - div(v) * p).Compile() * volume
            self.jacobian += ((grad(u) * w + grad(w) * u) * v).Compile() * volume
            self.convection += ((grad(w) * w) * v).Compile() * volume
        tractions = (VISCOSITY * grad(u) * n - p * n) * v + (VISCOSITY * grad(v) * n - q * n) * u
        self.stokes += (spring * u * v - tractions).Compile() * self.shape.surface
        jumps = 0.03 * VISCOSITY / h**2 * (u - u.Other()) * (v - v.Other()) - 0.003 / VISCOSITY * (
            p - p.Other()
        ) * (q - q.Other())
        self.stokes += jumps * self.shape.patches
        self.force = spring * w - VISCOSITY * grad(w) * n + pressure * n

    def solve(self, solver: Solver) -> None:
        self.shape.update()
        unknowns = self.shape.unknowns(self.space)
        self.stokes.Assemble(reallocate=True)
        vector = self.solution.vec
        vector[:] = 0
        inflow = ngs.CF((4 * 0.3 * ngs.y * (0.41 - ngs.y) / 0.41**2, 0))
        self.solution.components[0].Set(inflow, definedon=self.shape.mesh.Boundaries("left"))

        # The first step solves Stokes' equations.
        inverse = solver(self.stokes.mat, unknowns)
        vector.data -= inverse * (self.stokes.mat * vector).Evaluate()
        previous = 0.0
        for step in range(30):
            self.convection.Assemble()
            residual = (self.stokes.mat * vector + self.convection.vec).Evaluate()
            correction = (inverse * residual).Evaluate() if step > 0 else None
            if correction is None or ngs.Norm(correction) > 0.02 * previous:
                self.jacobian.Assemble(reallocate=step == 0)
                self.jacobian.mat.AsVector().data += self.stokes.mat.AsVector()
                inverse = solver(self.jacobian.mat, unknowns)
                correction = (inverse * residual).Evaluate()
            vector.data -= correction
            previous = ngs.Norm(correction)
            # The error that is left is a small share of the last correction.
            if 0.01 * previous < TOLERANCE * ngs.Norm(vector):
                return
        sys.exit("Newton's method does not converge.")

    def drag(self) -> float:
        surface = xfem.dCut(self.shape.nodal, xfem.IF, order=6, **self.shape.curved)
        return 500 * ngs.Integrate(self.force[0] * surface, self.shape.mesh)


def main() -> None:
    channel = Channel()
    times = {}
    for name, solver in factorizations(symmetric=False).items():
        times[name] = min(seconds(channel.solve, solver) for _ in range(2))
        if not abs(channel.drag() / DRAG - 1) < 0.01:
            sys.exit(f"The drag is wrong with {name}: {channel.drag():.5g}.")
    report(seconds=min(times.values()), trial_seconds=times, drag=channel.drag())


if __name__ == "__main__":
    main()

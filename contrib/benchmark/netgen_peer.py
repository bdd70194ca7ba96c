"""Mesh the angle bracket with Netgen, solve it with NGSolve, and print the results as JSON.

netgen_peer.py solve DEGREE:SIZE:DENSITY...
netgen_peer.py stl FILE
"""

import json
import math
import struct
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import ngsolve as ngs
import numpy as np
from netgen import occ

THICKNESS, FILLET, BORE = 10.0, 8.0, 10.0
YOUNG, POISSON = 210000.0, 0.3
SIDES_OF_STL = 96

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Elements:
    degree: int
    largest_size: float
    per_radius_of_curvature: float

    @classmethod
    def from_name(cls, name: str) -> "Elements":
        degree, size, density = name.split(":")
        return cls(int(degree), float(size), float(density))


def rod(base: Vector, axis: int, radius: float, length: float, sides: int) -> occ.TopoDS_Shape:
    """A cylinder along an axis, or with some sides the prism that a tessellation makes."""
    direction = occ.Vec(*np.eye(3)[axis])
    if sides == 0:
        return occ.Cylinder(base, direction, r=radius, h=length)
    first, second = np.eye(3)[(axis + 1) % 3], np.eye(3)[(axis + 2) % 3]
    angles = np.linspace(0, 2 * math.pi, sides, endpoint=False)
    corners = [occ.Pnt(*(base + radius * (np.cos(a) * first + np.sin(a) * second))) for a in angles]
    rim = [occ.Segment(corners[i - 1], corners[i]) for i in range(sides)]
    return occ.Face(occ.Wire(rim)).Extrude(length * direction)


def bracket(sides: int = 0) -> occ.TopoDS_Shape:
    t, r = THICKNESS, FILLET
    plates = occ.Box((0, -30, 0), (100, 30, t)) + occ.Box((0, -30, 0), (t, 30, 70))
    fillet = occ.Box((0, -30, 0), (t + r, 30, t + r)) - rod((t + r, -31, t + r), 1, r, 62, sides)
    eye = rod((-1, 0, 50), 0, BORE, t + 2, sides)
    eye.faces.name = "loaded"
    shape = plates + fillet - eye
    for y in (-17, 17):
        bolt = rod((75, y, -1), 2, 5, t + 2, sides)
        bolt.faces.name = "bolted"
        shape = shape - bolt
    return shape


def solve(shape: occ.TopoDS_Shape, elements: Elements, solver: str) -> dict[str, float]:
    start = time.perf_counter()
    mesh = ngs.Mesh(
        occ.OCCGeometry(shape).GenerateMesh(
            maxh=elements.largest_size, curvaturesafety=elements.per_radius_of_curvature
        )
    )
    mesh.Curve(elements.degree)
    meshing = time.perf_counter() - start

    mu = YOUNG / (2 * (1 + POISSON))
    lame = 2 * mu * POISSON / (1 - 2 * POISSON)
    space = ngs.VectorH1(mesh, order=elements.degree, dirichlet="bolted")
    u, v = space.TnT()
    energy = 2 * mu * ngs.InnerProduct(ngs.Sym(ngs.Grad(u)), ngs.Sym(ngs.Grad(v)))
    form = ngs.BilinearForm((energy + lame * ngs.div(u) * ngs.div(v)) * ngs.dx, symmetric=True)
    traction = -1000 / (2 * math.pi * BORE * THICKNESS)
    load = ngs.LinearForm(traction * v[0] * ngs.ds("loaded"))
    form.Assemble()
    load.Assemble()
    solution = ngs.GridFunction(space)
    solution.vec.data = form.mat.Inverse(space.FreeDofs(), inverse=solver) * load.vec

    loaded = mesh.Boundaries("loaded")
    area = ngs.Integrate(1, mesh, definedon=loaded)
    return {
        "deflection": -ngs.Integrate(solution[0], mesh, definedon=loaded) / area,
        "unknowns": space.ndof,
        "meshing": meshing,
        "seconds": time.perf_counter() - start,
    }


def fastest(shape: occ.TopoDS_Shape, elements: Elements) -> dict[str, float]:
    """Of the direct solvers, each tried twice."""
    runs = [solve(shape, elements, solver) for solver in ("sparsecholesky", "pardiso") * 2]
    return min(runs, key=lambda run: run["seconds"])


def write_stl(file: Path) -> int:
    """As a CAD program exports it: long triangles on flat faces, and strips on round ones."""
    corners = bracket(SIDES_OF_STL)._webgui_data()["Bezier_trig_points"][:3]
    triangles = np.stack([np.reshape(corner, (-1, 4))[:, :3] for corner in corners], axis=1)
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.ravel(), 0) for triangle in triangles)
    file.write_bytes(b"bracket".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records))
    return len(triangles)


def main(task: str, *arguments: str) -> None:
    ngs.SetNumThreads(1)
    if task == "stl":
        print(json.dumps({"triangles": write_stl(Path(arguments[0]))}))
        return
    shape = bracket()
    print(json.dumps({name: fastest(shape, Elements.from_name(name)) for name in arguments}))


if __name__ == "__main__":
    main(*sys.argv[1:])

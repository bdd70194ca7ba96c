"""Solve hole.prm or moving_ellipse.prm with ngsxfem, and print outputs and times as JSON.

ngsxfem_outputs_peer.py CASE POINTS.csv DEGREE:CELLS...
"""

import csv
import statistics
import sys
import time
from pathlib import Path

from ngsxfem_tools import HALF_WIDTH, CutMesh, LinearProblem, box_mesh, fastest, ngs, report


def solve_all(case: str, rows: list[dict[str, str]], degree: int, cells: int) -> dict[str, object]:
    known = {name: ngs.Parameter(float(value)) for name, value in rows[0].items()}
    x, y, a, b = ngs.x, ngs.y, known["a"], known["b"]
    if case == "hole":
        level_set = known["r"] * known["r"] - (x - a) * (x - a) - (y - b) * (y - b)
        source, dirichlet, sensor = ngs.CF(1), ngs.CF(1), (0.9, 0.1)
    else:
        along, across = (x - known["c"]) / a, (y - known["d"]) / b
        level_set = along * along + across * across - 1
        source, dirichlet, sensor = ngs.CF(20), ngs.sin(3 * x) * ngs.cos(2 * y), (0.0, 0.0)

    problem, _, solver = fastest(
        [
            LinearProblem(
                CutMesh(box_mesh(2, cells, simplices), level_set, degree),
                degree,
                2 * HALF_WIDTH / cells,
                source,
                dirichlet,
            )
            for simplices in (False, True)
        ]
    )
    integrals, values, times = [], [], []
    for row in rows:
        for name, value in row.items():
            known[name].Set(float(value))
        start = time.perf_counter()
        problem.assemble()
        problem.solve(solver)
        integrals.append(problem.shape.integral(problem.solution, 2 * degree))
        values.append(problem.shape.value(problem.solution, sensor))
        times.append(time.perf_counter() - start)
    return {"integral": integrals, "point_1": values, "seconds": statistics.median(times)}


def main(case: str, points: str, *meshes: str) -> None:
    with Path(points).open() as file:
        rows = list(csv.DictReader(file))
    report(**{mesh: solve_all(case, rows, *map(int, mesh.split(":"))) for mesh in meshes})


if __name__ == "__main__":
    main(*sys.argv[1:])

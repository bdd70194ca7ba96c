// The nodes of the mesh, with x running fastest. In 2D there is one layer in z.

/** Lagrange's polynomials of some `nodes`, at `x`. */
function lagrange(nodes, x) {
  return nodes.map((own, i) =>
    nodes.reduce(
      (product, other, j) => (j === i ? product : (product * (x - other)) / (own - other)),
      1,
    ),
  );
}

/** Sums `valueAt(indices)` over three lines of {indices, weights}. */
function tensorSum([x, y, z], valueAt) {
  let sum = 0;
  for (let k = 0; k < z.indices.length; ++k)
    for (let j = 0; j < y.indices.length; ++j)
      for (let i = 0; i < x.indices.length; ++i) {
        const weight = x.weights[i] * y.weights[j] * z.weights[k];
        if (weight !== 0) sum += weight * valueAt([x.indices[i], y.indices[j], z.indices[k]]);
      }
  return sum;
}

class Lattice {
  constructor(nodes, degree) {
    this.dimension = nodes.length;
    this.lines = range(3).map((d) => nodes[d] ?? [0]);
    this.degree = degree;
    this.extent = this.lines.map((line) => line.length);
    this.cells = this.extent.map((count) => Math.max((count - 1) / degree, 1));
    this.cellSizes = this.lines.map((line, d) => (line.at(-1) - line[0]) / this.cells[d]);
    this.size = this.extent[0] * this.extent[1] * this.extent[2];
  }

  number(at) {
    return at[0] + this.extent[0] * (at[1] + this.extent[1] * at[2]);
  }

  position(at) {
    return [this.lines[0][at[0]], this.lines[1][at[1]], this.lines[2][at[2]]];
  }

  cellAlong(d, x) {
    const cell = Math.floor((x - this.lines[d][0]) / this.cellSizes[d]);
    return d < this.dimension ? clamp(cell, 0, this.cells[d] - 1) : 0;
  }

  /** The shape functions of a cell along one direction, for a component of some `degree`. */
  shapeFunctions(d, cell, x, degree = this.degree) {
    if (d >= this.dimension) return { indices: [0], weights: [1] };
    const indices = [...range(degree), this.degree].map((i) => cell * this.degree + i);
    return {
      indices,
      weights: lagrange(
        indices.map((i) => this.lines[d][i]),
        x,
      ),
    };
  }

  /** Those of the three directions at a position. */
  shapeFunctionsAt(
    position,
    degree = this.degree,
    cell = position.map((x, d) => this.cellAlong(d, x)),
  ) {
    return position.map((x, d) => this.shapeFunctions(d, cell[d], x, degree));
  }

  forEachNode(lower, upper, action) {
    for (let k = lower[2]; k < upper[2]; ++k)
      for (let j = lower[1]; j < upper[1]; ++j)
        for (let i = lower[0]; i < upper[0]; ++i) action([i, j, k]);
  }
}

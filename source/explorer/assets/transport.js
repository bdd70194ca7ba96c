// The method `transport`: a field on a reference shape, and a spline map onto the present one.

/** Φ(x) = x + d(x), for a cubic B-spline d. */
class ShapeMap {
  constructor(datasets, lattice) {
    this.lattice = lattice;
    const controls = datasets.vector("transport/map/controls");
    this.extent = range(3).map((d) => controls[d] ?? 1);
    this.modes = datasets.matrix("transport/map/modes");
    this.weightsAt = readFit(datasets, "transport/map/weights");
    this.densities = lattice.lines.map((line, d) => (this.extent[d] - 3) / (line.at(-1) - line[0]));
    this.tolerance = 1e-4 * Math.min(...lattice.cellSizes.slice(0, lattice.dimension));
    // For each direction, the values of four splines and then their slopes.
    this.factors = range(3).map(() => Float64Array.of(1, 0, 0, 0, 0, 0, 0, 0));
  }

  moveTo(scaled) {
    const weights = this.weightsAt(scaled);
    this.controls = Float64Array.from(range(this.modes.rows), (i) =>
      rowTimes(this.modes, i, weights),
    );
  }

  /** Fills `factors[d]`, and returns the first of those splines. */
  setFactors(d, x) {
    const density = this.densities[d];
    const place = (x - this.lattice.lines[d][0]) * density;
    const first = Math.floor(clamp(place, 0, this.extent[d] - 4));
    const t = place - first;
    const s = 1 - t;
    const f = this.factors[d];
    f[0] = (s * s * s) / 6;
    f[1] = 2 / 3 + t * t * (t / 2 - 1);
    f[2] = 2 / 3 + s * s * (s / 2 - 1);
    f[3] = (t * t * t) / 6;
    f[4] = (-density * s * s) / 2;
    f[5] = density * t * (1.5 * t - 2);
    f[6] = density * s * (2 - 1.5 * s);
    f[7] = (density * t * t) / 2;
    return first;
  }

  /** As {origin, image, rows}, with the rows of the Jacobian. */
  map(origin) {
    const { controls, extent } = this;
    const dim = this.lattice.dimension;
    const [x, y, z] = this.factors;
    const firstRow =
      this.setFactors(1, origin[1]) + (dim === 3 ? extent[1] * this.setFactors(2, origin[2]) : 0);
    const first = this.setFactors(0, origin[0]) + extent[0] * firstRow;
    const image = [origin[0], origin[1], origin[2]];
    const rows = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ];
    for (let d = 0; d < dim; ++d)
      for (let k = 0; k < (dim === 3 ? 4 : 1); ++k)
        for (let j = 0; j < 4; ++j) {
          let value = 0;
          let slope = 0;
          for (
            let i = 0, next = (first + extent[0] * (j + extent[1] * k)) * dim + d;
            i < 4;
            ++i, next += dim
          ) {
            value += x[i] * controls[next];
            slope += x[4 + i] * controls[next];
          }
          image[d] += value * y[j] * z[k];
          rows[d][0] += slope * y[j] * z[k];
          rows[d][1] += value * y[4 + j] * z[k];
          rows[d][2] += value * y[j] * z[4 + k];
        }
    return { origin, image, rows };
  }

  /** Null on a fold. */
  static newtonStep({ image, rows }, target) {
    const gap = minus(target, image);
    const [a, b, c] = [cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1])];
    const determinant = dot(rows[0], a);
    if (!(determinant > 0)) return null;
    const along = (d) => (a[d] * gap[0] + b[d] * gap[1] + c[d] * gap[2]) / determinant;
    return [along(0), along(1), along(2)];
  }

  /** Solves Φ(x) = target by a damped Newton method, from the mapped point `at`. Null if it fails. */
  invert(target, at) {
    const plus = (a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
    const miss = ({ image }) => dot(minus(target, image), minus(target, image));
    let step = ShapeMap.newtonStep(at, target);
    for (let trial = 0; step && trial < 50; ++trial) {
      const next = this.map(plus(at.origin, step));
      const nextStep = ShapeMap.newtonStep(next, target);
      if (nextStep && dot(nextStep, nextStep) <= this.tolerance ** 2)
        return { origin: plus(next.origin, nextStep), image: target, rows: next.rows };
      if (nextStep && miss(next) < miss(at)) [at, step] = [next, nextStep];
      else step = step.map((length) => length / 2);
    }
    return null;
  }
}

class TransportedField {
  constructor(datasets, lattice, componentCount, perNode) {
    Object.assign(this, { lattice, componentCount, perNode });
    this.shapeMap = new ShapeMap(datasets, lattice);
    this.modes = datasets.matrix("transport/modes");
    const { rows, values } = datasets.matrix("transport/anchors");
    this.anchors = range(rows).map((i) => [...values.subarray(3 * i, 3 * i + 3)]);
    this.places = new Int32Array(lattice.size).fill(-1);
    datasets.vector("transport/nodes").forEach((node, i) => (this.places[node] = i));
    this.coefficientsAt = readFit(datasets, "transport/coefficients", this.modes.columns);
    this.amplitudeAt = readFit(datasets, "transport/amplitude");
    this.levelsAt = range(componentCount).map((c) => readFit(datasets, `transport/level_${c}`));
    // Summed on first use, since a slice needs few of them.
    this.reference = new Float64Array(this.modes.rows);
    this.cubics = range(3).map(() => ({ first: 0, size: 1, weights: Float64Array.of(1, 0, 0, 0) }));
  }

  moveTo(scaled, progress) {
    this.shapeMap.moveTo(scaled);
    const [amplitude] = this.amplitudeAt(scaled);
    this.weights = Float64Array.from(this.coefficientsAt(scaled, progress), (c) => amplitude * c);
    this.levels = this.levelsAt.map((fit) => fit(scaled)[0]);
    this.reference.fill(NaN);
    this.mappedAnchors = null;
    this.latest = null;
  }

  /** The cubic through the four nearest nodes of a direction. */
  setCubic(d, coordinate) {
    const { lines, cellSizes, degree } = this.lattice;
    const line = lines[d];
    const x = clamp(coordinate, line[0] - cellSizes[d], line[line.length - 1] + cellSizes[d]);
    const cell = this.lattice.cellAlong(d, x);
    let left = cell * degree;
    while (left + 1 < (cell + 1) * degree && line[left + 1] <= x) ++left;
    const cubic = this.cubics[d];
    const size = (cubic.size = Math.min(line.length, 4));
    const first = (cubic.first = clamp(left - 1, 0, line.length - size));
    for (let i = 0; i < size; ++i) {
      let weight = 1;
      for (let j = 0; j < size; ++j)
        if (j !== i) weight *= (x - line[first + j]) / (line[first + i] - line[first + j]);
      cubic.weights[i] = weight;
    }
  }

  /** The dofs of a node, interpolated at a point of the reference shape. Null beyond its modes. */
  referenceAt(origin) {
    const { lattice, perNode, reference } = this;
    for (let d = 0; d < lattice.dimension; ++d) this.setCubic(d, origin[d]);
    const [x, y, z] = this.cubics;
    const values = [];
    for (let slot = 0; slot < perNode; ++slot) values.push(this.levels[slot % this.componentCount]);
    for (let k = 0; k < z.size; ++k)
      for (let j = 0; j < y.size; ++j) {
        const first = lattice.number([x.first, y.first + j, z.first + k]);
        for (let i = 0; i < x.size; ++i) {
          const place = this.places[first + i];
          if (place < 0) return null;
          for (let slot = 0, row = place * perNode; slot < perNode; ++slot, ++row) {
            if (Number.isNaN(reference[row]))
              reference[row] = rowTimes(this.modes, row, this.weights);
            values[slot] += x.weights[i] * y.weights[j] * z.weights[k] * reference[row];
          }
        }
      }
    return values;
  }

  /** The dofs of a node at this position. Null where the map does not reach. */
  at(position) {
    const from = (start) => {
      this.latest = this.shapeMap.invert(position, start);
      return this.latest && this.referenceAt(this.latest.origin);
    };
    const square = ({ image }) => dot(minus(position, image), minus(position, image));
    // Outside the reference shape the map may fold, so a start must be near, or else inside.
    const isNear =
      this.latest && square(this.latest) < 9 * dot(this.lattice.cellSizes, this.lattice.cellSizes);
    const values = isNear ? from(this.latest) : null;
    if (values) return values;
    this.mappedAnchors ??= this.anchors.map((anchor) => this.shapeMap.map(anchor));
    return from(this.mappedAnchors.reduce((a, b) => (square(b) < square(a) ? b : a)));
  }
}

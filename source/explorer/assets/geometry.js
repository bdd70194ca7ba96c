// The shape at some parameters. Like the solver, it sees each level set through the mesh's nodes.

/** In cells: a point this close to a face or to the interface lies on it. */
const CLOSENESS = 1e-9;
/** Its number in a boundary's `where`, after the six sides of the box. */
const INTERFACE = 6;

class Geometry {
  constructor(description, datasets, lattice) {
    const files = new Map();
    const fileFunction = (name) => {
      if (!files.has(name)) files.set(name, readFileFunction(datasets, name));
      return files.get(name);
    };
    this.formulas = [];
    const compile = (steps) => {
      if (steps) this.formulas.push(new Formula(steps, fileFunction));
      return steps ? this.formulas.at(-1) : null;
    };
    this.constraint = compile(description.constraint);
    this.domain = compile(description.domain);
    this.materials = description.materials.map(compile);
    this.boundaries = description.boundaries.map(({ where, region }) => ({
      where,
      region: compile(region),
    }));
    this.points = description.points.map((point) => range(3).map((d) => point[d] ?? 0));
    /** Of a shape in C++: the number of stored values of each free parameter. */
    this.stops = description.stops;
    this.datasets = datasets;
    this.lattice = lattice;
  }

  moveTo(point, scaled) {
    for (const formula of this.formulas) formula.setParameters(point);
    this.meetsConstraint = !this.constraint || this.constraint.at([0, 0, 0]) === 1;
    this.stored = this.stops ? this.findStored(scaled) : null;
    this.isKnown = Boolean(this.domain || this.stored);
    this.present = null;
  }

  /** Null unless each parameter is on one of its stops. */
  findStored(scaled) {
    let number = 0;
    for (let d = scaled.length - 1; d >= 0; --d) {
      const place = this.stops[d] === 1 ? scaled[d] : ((scaled[d] + 1) / 2) * (this.stops[d] - 1);
      const stop = this.stops[d] === 1 ? 0 : Math.round(place);
      if (Math.abs(place - stop) > 1e-9) return null;
      number = number * this.stops[d] + stop;
    }
    const runs = this.datasets.vector(`stored/${number}`);
    if (!runs) return null;
    const values = new Float64Array(this.lattice.size);
    for (let i = 0; i < runs.length; i += 2) values.fill(runs[i + 1], runs[i], runs[i + 2]);
    return values;
  }

  /** At a node. Number 0 is that of the domain, and the materials' follow. */
  levelSet(number, at) {
    if (number === 0 && this.stored) return this.stored[this.lattice.number(at)];
    const formula = number === 0 ? this.domain : this.materials[number - 1];
    return clamp(formula.at(this.lattice.position(at)), -1e300, 1e300);
  }

  /** The material at a position, 0 for the rest of the domain, and −1 outside. */
  regionAt(position) {
    const lines = this.lattice.shapeFunctionsAt(position);
    const valueAt = (number) => tensorSum(lines, (at) => this.levelSet(number, at));
    return valueAt(0) <= 0 ? 1 + this.materials.findIndex((_, m) => valueAt(m + 1) < 0) : -1;
  }

  /** By the formulas themselves. */
  materialAt(position) {
    return 1 + this.materials.findIndex((formula) => formula.at(position) < 0);
  }

  /** The domain's level set on one cell. */
  interpolant(cell) {
    const { lattice } = this;
    const nodal = [];
    const first = cell.map((i) => i * lattice.degree);
    const end = first.map((i, d) => i + (d < lattice.dimension ? lattice.degree + 1 : 1));
    lattice.forEachNode(first, end, (at) => nodal.push(this.levelSet(0, at)));
    const [least, most] = [Math.min(...nodal), Math.max(...nodal)];
    const at = (position) =>
      tensorSum(lattice.shapeFunctionsAt(position, lattice.degree, cell), (node) =>
        this.levelSet(0, node),
      );
    return { least, most, at, zero: CLOSENESS * Math.max(most, -least) };
  }

  /** For one of `Outputs/Points`. The boundary counts, up to the error of the interpolant. */
  holds(point) {
    const { lattice } = this;
    const cellAt = (shift) =>
      point.map((x, d) => lattice.cellAlong(d, x + shift * lattice.cellSizes[d]));
    const home = cellAt(-CLOSENESS);
    let [isInside, isNear] = [false, false];
    lattice.forEachNode(
      home,
      cellAt(CLOSENESS).map((i) => i + 1),
      (cell) => {
        const { least, most, at, zero } = this.interpolant(cell);
        isInside ||= at(point) <= zero && Math.min(at(point), least) < -zero;
        isNear ||= at(point) <= most - least;
      },
    );
    if (isInside || !isNear) return isInside;

    const { least, most, at, zero } = this.interpolant(home);
    const errorAt = (position) =>
      this.domain ? Math.abs(this.domain.at(position) - at(position)) : 0;
    const centre = home.map((i, d) => lattice.lines[d][0] + (i + 0.5) * lattice.cellSizes[d]);
    const error = Math.max(errorAt(point), Math.min(errorAt(centre), 0.02 * (most - least)));
    if (at(point) > error + zero) return false;
    const around = [
      home.map((i) => Math.max(i - 1, 0)),
      home.map((i, d) => Math.min(i + 2, lattice.cells[d])),
    ];
    lattice.forEachNode(...around, (cell) => {
      const beside = this.interpolant(cell);
      isInside ||= beside.least < -beside.zero;
    });
    return isInside;
  }

  /** The boundaries and materials that have a node, or a crossing between two nodes. */
  findPresent() {
    const { lattice } = this;
    const present = new Set();
    const claim = (side, position) => {
      const has = ({ where, region }) => where.includes(side) && region.at(position) !== 0;
      present.add(`boundary ${this.boundaries.findIndex(has)}`);
    };
    const values = new Float64Array(lattice.size);
    lattice.forEachNode([0, 0, 0], lattice.extent, (at) => {
      const here = (values[lattice.number(at)] = this.levelSet(0, at));
      const position = lattice.position(at);
      if (here < 0) present.add(`material ${this.materialAt(position)}`);
      for (let d = 0; d < lattice.dimension; ++d) {
        if (here < 0 && at[d] === 0) claim(2 * d, position);
        if (here < 0 && at[d] === lattice.extent[d] - 1) claim(2 * d + 1, position);
        const before = at.map((i, e) => (e === d ? Math.max(i - 1, 0) : i));
        const there = values[lattice.number(before)];
        if (here < 0 === there < 0) continue;
        const crossing = [...position];
        crossing[d] += (here / (here - there)) * (lattice.lines[d][before[d]] - position[d]);
        claim(INTERFACE, crossing);
        present.add(`material ${this.materialAt(crossing)}`);
      }
    });
    return present;
  }

  /** Whether the place of an output is there. */
  has({ place, number }) {
    if (place === "point") return this.holds(this.points[number]);
    return place === "domain" || (this.present ??= this.findPresent()).has(`${place} ${number}`);
  }
}

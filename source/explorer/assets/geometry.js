// The shape at some parameters. Like the solver, it takes each level set exactly or by its nodes.

/** In cells: a point this close to a face or to the interface lies on it. */
const CLOSENESS = 1e-9;
/** Its number in a boundary's `where`, after the six sides of the box. */
const INTERFACE = 6;

/** In cells: an exact shape holds a point if it holds one of those around it at these distances. */
const REACHES = [1e-8, 1e-5, 1e-3, 1e-2];
/** Their directions are so far off the axes and the diagonals. */
const SLANT = [0.071, 0.113, 0.047];

/** In cells: of the differences that give a normal. */
const NORMAL_STEP = 1e-5;
/** Each halves an interval, or takes a third off it. */
const SEARCH_STEPS = 24;

const moved = (position, direction, distance) =>
  position.map((x, d) => x + distance * direction[d]);
const onLine = (from, to, share) => from.map((x, d) => x + share * (to[d] - x));

/** On the negative side of a function that has the other sign at `outer`. */
function bisect(levelSet, inner, outer) {
  for (let step = 0; step < SEARCH_STEPS; ++step) {
    const middle = onLine(inner, outer, 0.5);
    if (levelSet(middle) < 0) inner = middle;
    else outer = middle;
  }
  return inner;
}

/** The roots between two points. If those have one sign, there may be a wall or a gap between. */
function rootsBetween(levelSet, from, to) {
  const isInside = levelSet(from) < 0;
  const root = (same, other) =>
    isInside ? bisect(levelSet, same, other) : bisect(levelSet, other, same);
  if (levelSet(to) < 0 !== isInside) return [root(from, to)];
  let [low, high] = [from, to];
  for (let step = 0; step < SEARCH_STEPS; ++step) {
    const [first, second] = [onLine(low, high, 1 / 3), onLine(low, high, 2 / 3)];
    if (levelSet(first) > levelSet(second) !== isInside) low = first;
    else high = second;
  }
  const middle = onLine(low, high, 0.5);
  return levelSet(middle) < 0 === isInside ? [] : [root(from, middle), root(to, middle)];
}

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
    this.boundaries = description.boundaries.map(({ where, faces, region }) => ({
      where,
      faces: faces.map(compile),
      region: compile(region),
    }));
    this.points = description.points.map((point) => range(3).map((d) => point[d] ?? 0));
    /** Of a shape in C++: the number of stored values of each free parameter. */
    this.stops = description.stops;
    this.isExact = description.isExact;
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

  /** Whether a level set is taken as it is, also between the nodes. */
  hasExact(number) {
    return this.isExact && (number > 0 || Boolean(this.domain));
  }

  /** Of a level set, as the solver sees it. */
  valueAt(number, position) {
    if (this.hasExact(number)) return (this.materials[number - 1] ?? this.domain).at(position);
    return tensorSum(this.lattice.shapeFunctionsAt(position), (at) => this.levelSet(number, at));
  }

  /** The nearest position that lies so many cells within the box. */
  intoBox(position, margin = 0) {
    const { lines, cellSizes, dimension } = this.lattice;
    const inner = (d) => [
      lines[d][0] + margin * cellSizes[d],
      lines[d].at(-1) - margin * cellSizes[d],
    ];
    return position.map((x, d) => (d < dimension ? clamp(x, ...inner(d)) : x));
  }

  /** The material at a position, 0 for the rest of the domain, and −1 outside. */
  regionAt(position) {
    const valueAt = (number) => this.valueAt(number, position);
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
    if (this.hasExact(0))
      return REACHES.some((distance) =>
        range(3 ** lattice.dimension).some((code) => {
          const direction = range(3).map((d) =>
            d < lattice.dimension
              ? ((Math.floor(code / 3 ** d) % 3) - 1 + SLANT[d]) * lattice.cellSizes[d]
              : 0,
          );
          return this.domain.at(this.intoBox(moved(point, direction, distance), CLOSENESS)) < 0;
        }),
      );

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

  /** The number of the boundary that has a point of the interface or of a side of the box. */
  claim(side, position) {
    const { dimension, cellSizes } = this.lattice;
    const step = NORMAL_STEP * Math.min(...cellSizes.slice(0, dimension));
    const axes = range(3).map((d) => range(3).map((e) => (e === d ? 1 : 0)));
    const rise = (at, direction, distance) =>
      at(this.intoBox(moved(position, direction, distance))) -
      at(this.intoBox(moved(position, direction, -distance)));

    let normal = axes[side >> 1]?.map((x) => (side % 2 === 0 ? -x : x));
    let reach = 0;
    if (side === INTERFACE) {
      const levelSet = (at) => (this.domain ? this.domain.at(at) : this.valueAt(0, at));
      const rises = axes.map((axis, d) => (d < dimension ? rise(levelSet, axis, step) : 0));
      const size = Math.hypot(...rises) || 1;
      normal = rises.map((x) => x / size);
      reach = step * (1 + (3 * Math.abs(levelSet(position))) / size);
    }
    const vanishes = (face) =>
      Math.abs(face.at(position)) < Math.abs(rise((at) => face.at(at), normal, reach)) / 2;
    return this.boundaries.findIndex(
      ({ where, faces, region }) =>
        where.includes(side) &&
        (side !== INTERFACE || faces.length === 0 || faces.some(vanishes)) &&
        region.at(position, normal) !== 0,
    );
  }

  /** Calls `action` with the points where a level set vanishes on the lines between the nodes. */
  forEachCrossing(number, values, action) {
    const { lattice } = this;
    const beside = (at, d, step) =>
      at.map((i, e) => (e === d ? clamp(i + step, 0, lattice.extent[d] - 1) : i));
    const valueAt = (at) => values[lattice.number(at)];
    const isNear = (at, d) =>
      [-1, 1].some(
        (s) => Math.abs(valueAt(at)) <= Math.abs(valueAt(beside(at, d, s)) - valueAt(at)),
      );
    lattice.forEachNode([0, 0, 0], lattice.extent, (at) => {
      for (let d = 0; d < lattice.dimension; ++d) {
        const before = beside(at, d, -1);
        const [here, there] = [valueAt(at), valueAt(before)];
        const changes = here < 0 !== there < 0;
        if (
          !changes &&
          !(this.hasExact(number) && at[d] > 0 && (isNear(at, d) || isNear(before, d)))
        )
          continue;
        const ends = [lattice.position(at), lattice.position(before)];
        if (this.hasExact(number))
          for (const root of rootsBetween((x) => this.valueAt(number, x), ...ends)) action(root);
        else action(onLine(...ends, here / (here - there)));
      }
    });
  }

  /** The boundaries and materials that have a node, or a crossing between two nodes. */
  findPresent() {
    const { lattice } = this;
    const present = new Set();
    const addMaterial = (position) => present.add(`material ${this.materialAt(position)}`);
    const addBoundary = (side, position) => present.add(`boundary ${this.claim(side, position)}`);
    const nodal = (number) => {
      const values = new Float64Array(lattice.size);
      lattice.forEachNode([0, 0, 0], lattice.extent, (at) => {
        values[lattice.number(at)] = this.levelSet(number, at);
      });
      return values;
    };

    const values = nodal(0);
    lattice.forEachNode([0, 0, 0], lattice.extent, (at) => {
      if (!(values[lattice.number(at)] < 0)) return;
      const position = lattice.position(at);
      addMaterial(position);
      for (let d = 0; d < lattice.dimension; ++d) {
        if (at[d] === 0) addBoundary(2 * d, position);
        if (at[d] === lattice.extent[d] - 1) addBoundary(2 * d + 1, position);
      }
    });
    this.forEachCrossing(0, values, (crossing) => {
      addBoundary(INTERFACE, crossing);
      addMaterial(crossing);
    });
    for (let m = 1; m <= this.materials.length && this.isExact; ++m)
      if (!present.has(`material ${m}`))
        this.forEachCrossing(m, nodal(m), (crossing) => {
          if (this.valueAt(0, crossing) < 0) addMaterial(crossing);
        });
    return present;
  }

  /** Whether the place of an output is there. */
  has({ place, number }) {
    if (place === "point") return this.holds(this.points[number]);
    return place === "domain" || (this.present ??= this.findPresent()).has(`${place} ${number}`);
  }
}

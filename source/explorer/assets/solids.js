// The functions that files define: signed distances to facets, and interpolated arrays.

const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** No drawing has edges in these directions. */
const RAYS = [
  [0.8314159265, 0.3718281828, 0.4142135624],
  [-0.6180339887, 0.5772156649, -0.5306282511],
  [-0.2360679775, -0.9159655942, 0.3247179572],
];

function squareToSegment(from, to, point) {
  const along = minus(to, from);
  const offset = minus(point, from);
  const share = clamp(dot(along, offset) / dot(along, along) || 0, 0, 1);
  const gap = minus(offset, [share * along[0], share * along[1], share * along[2]]);
  return dot(gap, gap);
}

function squareToFacet(corners, point) {
  if (corners.length === 2) return squareToSegment(corners[0], corners[1], point);
  // The nearest point is on an edge that the point lies beyond, or else in the plane.
  const normal = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]));
  let least = Infinity;
  for (let i = 0; i < 3; ++i) {
    const [from, to] = [corners[i], corners[(i + 1) % 3]];
    if (dot(cross(minus(to, from), minus(point, from)), normal) <= 0)
      least = Math.min(least, squareToSegment(from, to, point));
  }
  if (least < Infinity) return least;
  return dot(normal, minus(point, corners[0])) ** 2 / dot(normal, normal);
}

/** By Cramer's rule. A segment counts as a triangle with an edge along z. */
function rayMeetsFacet(corners, from, ray) {
  const first = minus(corners[1], corners[0]);
  const second = corners.length === 3 ? minus(corners[2], corners[0]) : [0, 0, 1];
  const offset = minus(from, corners[0]);
  const [p, q] = [cross(ray, second), cross(offset, first)];
  const [u, v, t] = [dot(offset, p), dot(ray, q), dot(second, q)].map((n) => n / dot(first, p));
  return u >= 0 && v >= 0 && u + v < 1 && t > 0;
}

/** Boxes around halves of halves of the facets, which the model stores in such an order. */
class FacetTree {
  constructor({ rows, columns, values }) {
    const dim = Math.sqrt(columns);
    const corner = (first) => range(3).map((d) => (d < dim ? values[first + d] : 0));
    this.facets = range(rows).map((i) => range(dim).map((c) => corner(i * columns + c * dim)));
    this.rays = RAYS.map((ray) => [ray[0], ray[1], dim === 3 ? ray[2] : 0]);
    this.dim = dim;
    this.root = this.build(0, rows);
    this.nearest = this.facets[0];
  }

  build(first, count) {
    const half = count >> 1;
    const children = count > 3 && [this.build(first, half), this.build(first + half, count - half)];
    const facets = children ? [] : this.facets.slice(first, first + count);
    const points = children ? children.flatMap((node) => [node.lower, node.upper]) : facets.flat();
    const extreme = (pick) => range(3).map((d) => pick(...points.map((point) => point[d])));
    return { lower: extreme(Math.min), upper: extreme(Math.max), children, facets };
  }

  static squareToBox({ lower, upper }, point) {
    let sum = 0;
    for (let d = 0; d < 3; ++d) sum += Math.max(lower[d] - point[d], point[d] - upper[d], 0) ** 2;
    return sum;
  }

  distance(point) {
    // The point before was mostly close by.
    let best = squareToFacet(this.nearest, point);
    const visit = (node) => {
      if (FacetTree.squareToBox(node, point) >= best) return;
      for (const facet of node.facets) {
        const square = squareToFacet(facet, point);
        if (square < best) [best, this.nearest] = [square, facet];
      }
      if (node.children) node.children.forEach(visit);
    };
    visit(this.root);
    return Math.sqrt(best);
  }

  countCrossings(node, from, ray) {
    let [enters, leaves] = [0, Infinity];
    for (let d = 0; d < this.dim; ++d) {
      const [a, b] = [(node.lower[d] - from[d]) / ray[d], (node.upper[d] - from[d]) / ray[d]];
      enters = Math.max(enters, Math.min(a, b));
      leaves = Math.min(leaves, Math.max(a, b));
    }
    if (enters > leaves * (1 + 1e-12)) return 0;
    if (!node.children) return node.facets.filter((f) => rayMeetsFacet(f, from, ray)).length;
    return node.children.reduce((sum, child) => sum + this.countCrossings(child, from, ray), 0);
  }

  /** Two of three rays decide the side, so that one may pass through a crack. */
  signedDistance(point) {
    const isOdd = (i) => this.countCrossings(this.root, point, this.rays[i]) % 2 === 1;
    let isInside = false;
    if (FacetTree.squareToBox(this.root, point) === 0) {
      isInside = isOdd(0);
      if (isInside !== isOdd(1)) isInside = isOdd(2);
    }
    return isInside ? -this.distance(point) : this.distance(point);
  }
}

function readArray(datasets, group) {
  const [lengths, strides, entries] = ["lengths", "strides", "entries"].map((name) =>
    datasets.vector(`${group}/${name}`),
  );
  const interpolate = (point, d, offset) => {
    if (d === lengths.length) return entries[offset];
    const place = clamp(point[d], 0, lengths[d] - 1);
    const index = Math.floor(place);
    const below = interpolate(point, d + 1, offset + index * strides[d]);
    if (place === index) return below;
    const above = interpolate(point, d + 1, offset + (index + 1) * strides[d]);
    return below + (place - index) * (above - below);
  };
  return (point) => interpolate(point, 0, 0);
}

/** The union of its bodies, each less the groups that are cut from it. */
function readSolid(datasets, group) {
  const bodies = datasets.vector(`${group}/bodies`);
  const trees = range(bodies.length).map(
    (g) => new FacetTree(datasets.matrix(`${group}/facets_${g}`)),
  );
  return (point) => {
    const distances = trees.map(() => Infinity);
    trees.forEach((tree, g) => {
      const own = tree.signedDistance(point);
      distances[bodies[g]] = bodies[g] === g ? own : Math.max(distances[bodies[g]], -own);
    });
    return Math.min(...distances);
  };
}

function readFileFunction(datasets, name) {
  const group = `shapes/${name}`;
  const value = (datasets.has(`${group}/bodies`) ? readSolid : readArray)(datasets, group);
  return (a, b, c) => (Number.isFinite(a + b + c) ? value([a, b, c]) : NaN);
}

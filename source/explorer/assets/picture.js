// Draws one plane of the lattice, with the mesh's own shape functions between its nodes.

/** A finer mesh is sampled at so many cells a direction, which are then about a pixel wide. */
const MOST_DRAWN_CELLS = 320;
const OUTSIDE = -1;
/** An exact level set is evaluated at every so many pixels, and between them only near its zeros. */
const PIXEL_STRIDE = 6;
/** An opaque colour, as the four bytes of a pixel. */
const packColour = (rgb) => new Int32Array(Uint8ClampedArray.of(...rgb, 255).buffer)[0];
const OUTLINE = packColour([31, 35, 40]);

/** Viridis, in 256 shades. */
const PALETTE = (() => {
  const stops = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
  ];
  const channel = (i, c) => betweenSteps(i / 255, stops.length - 1, (stop) => stops[stop][c]);
  return Int32Array.from(range(256), (i) => packColour(range(3).map((c) => channel(i, c))));
})();

/** One direction of a picture: the nodes that it samples, and their weights at each pixel. */
class Axis {
  constructor(lattice, d, pixels, isFlipped) {
    const line = lattice.lines[d];
    const stride = Math.ceil(lattice.cells[d] / MOST_DRAWN_CELLS);
    const step = stride === 1 ? 1 : stride * lattice.degree;
    this.direction = d;
    this.isThinned = stride > 1;
    this.degree = stride === 1 ? lattice.degree : 1;
    this.nodes = range(Math.ceil((line.length - 1) / step) + 1).map((i) =>
      Math.min(i * step, line.length - 1),
    );
    this.coordinates = this.nodes.map((node) => line[node]);
    this.pixels = pixels;
    this.coordinateAt = (share) =>
      line[0] + (isFlipped ? 1 - share : share) * (line.at(-1) - line[0]);
    this.shareOf = (x) => Math.abs((x - this.coordinateAt(0)) / (line.at(-1) - line[0]));
    this.cellAt = (x) => Math.floor(lattice.cellAlong(d, x) / stride);
    this.tables = new Map();
  }

  /** For a component of some degree: `size` places among the nodes, and weights, for each pixel. */
  table(degree) {
    if (!this.tables.has(degree)) {
      const local = [...range(Math.min(degree, this.degree)), this.degree];
      const [places, weights] = [[], []];
      for (let pixel = 0; pixel < this.pixels; ++pixel) {
        const x = this.coordinateAt((pixel + 0.5) / this.pixels);
        const own = local.map((i) => this.cellAt(x) * this.degree + i);
        places.push(...own);
        weights.push(
          ...lagrange(
            own.map((place) => this.coordinates[place]),
            x,
          ),
        );
      }
      this.tables.set(degree, {
        size: local.length,
        places: Int32Array.from(places),
        weights: Float64Array.from(weights),
      });
    }
    return this.tables.get(degree);
  }
}

class Picture {
  constructor(canvas, model) {
    Object.assign(this, { canvas, model });
  }

  /** The plane is normal to a direction. It fills a box of so many CSS pixels as far as it can. */
  setView(normal, mostWidth, mostHeight) {
    const { lattice } = this.model;
    const [across, up] = range(3).filter((d) => d !== normal);
    const side = (d) => lattice.lines[d].at(-1) - lattice.lines[d][0];
    // A very thin box is stretched.
    const aspect = clamp(side(up) / side(across), 0.08, 6);
    const width = Math.max(Math.min(mostWidth, mostHeight / aspect), 16);
    const density = Math.min(window.devicePixelRatio, 700 / (width * Math.sqrt(aspect)));
    this.canvas.style.width = `${width}px`;
    this.canvas.width = Math.ceil(width * density);
    this.canvas.height = Math.ceil(width * aspect * density);
    this.normal = normal;
    this.across = new Axis(lattice, across, this.canvas.width, false);
    this.up = new Axis(lattice, up, this.canvas.height, true);
    this.image = new ImageData(this.canvas.width, this.canvas.height);
    this.regions = new Int16Array(this.canvas.width * this.canvas.height);
    this.values = new Float64Array(this.regions.length);
    this.scratch = new Float64Array(this.regions.length);
  }

  /** Calls `action` with the place in the plane and the lattice's indices of each sampled node. */
  forEachNode(layer, action) {
    const at = [0, 0, 0];
    at[this.normal] = layer;
    let place = 0;
    for (at[this.up.direction] of this.up.nodes)
      for (at[this.across.direction] of this.across.nodes) action(place++, at);
  }

  sampleLevelSet(number, layer) {
    const nodal = new Float64Array(this.across.nodes.length * this.up.nodes.length);
    this.forEachNode(
      layer,
      (place, at) => (nodal[place] = this.model.geometry.levelSet(number, at)),
    );
    return nodal;
  }

  /** From nodal values to `scratch`, one direction after the other. */
  interpolate(nodal, degree) {
    const { size, places, weights } = this.across.table(degree);
    const up = this.up.table(degree);
    const { width, height } = this.image;
    const { scratch } = this;
    const line = new Float64Array(this.across.nodes.length);
    for (let row = 0, pixel = 0; row < height; ++row) {
      line.fill(0);
      for (let k = row * up.size; k < (row + 1) * up.size; ++k) {
        const weight = up.weights[k];
        const first = up.places[k] * line.length;
        for (let i = 0; i < line.length; ++i) line[i] += weight * nodal[first + i];
      }
      for (let k = 0; k < width * size; k += size) {
        let sum = weights[k] * line[places[k]] + weights[k + 1] * line[places[k + 1]];
        for (let i = k + 2; i < k + size; ++i) sum += weights[i] * line[places[i]];
        scratch[pixel++] = sum;
      }
    }
    return scratch;
  }

  /** Sets `scratch` to values that have the sign of a level set at each pixel. */
  signsOf(number, layer, nodal) {
    const { geometry, lattice } = this.model;
    if (!geometry.hasExact(number))
      return this.interpolate(nodal ?? this.sampleLevelSet(number, layer), lattice.degree);

    const { scratch, across, up } = this;
    const { width, height } = this.image;
    const position = [0, 0, 0];
    position[this.normal] = lattice.lines[this.normal][layer];
    const valueAt = (column, row) => {
      position[across.direction] = across.coordinateAt(Math.min((column + 0.5) / width, 1));
      position[up.direction] = up.coordinateAt(Math.min((row + 0.5) / height, 1));
      return geometry.valueAt(number, position);
    };
    const coarseRow = (row) =>
      range(Math.ceil(width / PIXEL_STRIDE) + 1).map((i) => valueAt(i * PIXEL_STRIDE, row));

    let [above, below] = [null, coarseRow(0)];
    // The rises around a block count too, since a thin wall's kink may hide those within it.
    let rises = below.map(() => 0);
    for (let top = 0; top < height; top += PIXEL_STRIDE) {
      [above, below] = [below, coarseRow(top + PIXEL_STRIDE)];
      const earlier = rises;
      rises = above.map((value, i) =>
        Math.max(Math.abs(value - below[i]), Math.abs(value - above[Math.max(i - 1, 0)])),
      );
      for (let i = 0, left = 0; left < width; ++i, left += PIXEL_STRIDE) {
        const reach = 2 * Math.max(rises[i], rises[i + 1], earlier[i]);
        const isNear = !(Math.abs(above[i]) > reach) || above[i] < 0 !== below[i + 1] < 0;
        const right = Math.min(left + PIXEL_STRIDE, width);
        for (let row = top; row < Math.min(top + PIXEL_STRIDE, height); ++row)
          for (let column = left; column < right; ++column)
            scratch[row * width + column] = isNear ? valueAt(column, row) : above[i];
      }
    }
    return scratch;
  }

  /** Sets the material of each pixel, and marks the nodes of the cells that have a pixel inside. */
  classify(layer, domain) {
    const { regions, across, up } = this;
    const { width, height } = this.image;
    const { degree } = this.model.lattice;
    const values = this.signsOf(0, layer, domain);
    for (let i = 0; i < regions.length; ++i) regions[i] = values[i] < 0 ? 0 : OUTSIDE;
    this.model.geometry.materials.forEach((_, m) => {
      this.signsOf(m + 1, layer);
      for (let i = 0; i < regions.length; ++i)
        if (regions[i] === 0 && values[i] < 0) regions[i] = m + 1;
    });

    const isNeeded = new Uint8Array(domain.length);
    const [columns, rows] = [across.table(degree), up.table(degree)];
    const isSeen = new Uint8Array(domain.length);
    for (let row = 0; row < height; ++row)
      for (let column = 0; column < width; ++column) {
        const first =
          rows.places[row * rows.size] * across.nodes.length +
          columns.places[column * columns.size];
        if (regions[row * width + column] === OUTSIDE || isSeen[first]) continue;
        isSeen[first] = 1;
        for (let j = 0; j < rows.size; ++j)
          for (let i = 0; i < columns.size; ++i) isNeeded[first + j * across.nodes.length + i] = 1;
      }
    return isNeeded;
  }

  /** An array for each dof of a node. Null if the method misses a node of the domain. */
  sampleField(layer, domain, isNeeded) {
    const fields = range(this.model.perNode).map(() => new Float64Array(domain.length));
    const isKnown = new Uint8Array(domain.length);
    let missing = [];
    this.forEachNode(layer, (place, at) => {
      const values = isNeeded[place] ? this.model.nodeValues(at) : null;
      if (values)
        for (let slot = 0; slot < values.length; ++slot) fields[slot][place] = values[slot];
      else if (isNeeded[place]) missing.push(place);
      isKnown[place] = values ? 1 : 0;
    });
    if (missing.some((place) => domain[place] < 0)) return null;

    // The outer nodes of a cut cell may lie beyond the map. They take the mean of their neighbours.
    const width = this.across.nodes.length;
    for (let pass = 0; missing.length > 0; ++pass) {
      if (pass > 2 * this.across.degree) return null;
      missing = missing.filter((place) => {
        const beside = [
          place % width > 0 ? place - 1 : -1,
          (place + 1) % width > 0 ? place + 1 : -1,
        ];
        const known = [...beside, place - width, place + width].filter((other) => isKnown[other]);
        for (const field of fields)
          field[place] = known.reduce((sum, i) => sum + field[i] / known.length, 0);
        isKnown[place] = known.length > 0 ? 1 : 0;
        return !isKnown[place];
      });
    }
    return fields;
  }

  /**
   * Evaluates one of the `components` at each pixel, or the length of several. Returns their
   * range as {least, most}, or else {obstacle}.
   */
  evaluate(layer, components) {
    const { model, values } = this;
    const domain = this.sampleLevelSet(0, layer);
    if (domain.some(Number.isNaN)) return { obstacle: "The level set is not a number somewhere." };
    const fields = this.sampleField(layer, domain, this.classify(layer, domain));
    if (!fields)
      return { obstacle: "This shape is too unlike those that transport was trained on." };

    values.fill(0);
    for (let m = 0; m <= model.geometry.materials.length; ++m)
      for (const c of components) {
        const degree = model.description.componentDegrees[c];
        this.interpolate(fields[m * model.componentCount + c], degree);
        this.addScratch(m, components.length > 1);
      }
    if (components.length > 1) values.set(values.map(Math.sqrt));
    return this.findRange();
  }

  addScratch(material, isSquared) {
    const { regions, values, scratch } = this;
    for (let i = 0; i < values.length; ++i)
      if (regions[i] === material) values[i] += isSquared ? scratch[i] * scratch[i] : scratch[i];
  }

  findRange() {
    const { regions, values } = this;
    let least = Infinity;
    let most = -Infinity;
    for (let i = 0; i < values.length; ++i)
      if (regions[i] !== OUTSIDE) {
        if (!(values[i] >= least)) least = Math.min(least, values[i]);
        if (values[i] > most) most = values[i];
      }
    return least <= most ? { least, most } : { obstacle: "The domain does not reach this plane." };
  }

  paint({ least, most }) {
    const { regions, values } = this;
    const { width, height, data } = this.image;
    const pixels = new Int32Array(data.buffer);
    const factor = most - least > 1e-12 * Math.abs(most) ? 255 / (most - least) : 0;
    const offset = factor > 0 ? 0.5 : 128;
    for (let row = 0, i = 0; row < height; ++row)
      for (let column = 0; column < width; ++column, ++i) {
        const region = regions[i];
        if ((column > 0 && regions[i - 1] !== region) || (row > 0 && regions[i - width] !== region))
          pixels[i] = OUTLINE;
        else if (region === OUTSIDE) pixels[i] = 0;
        else {
          const shade = (values[i] - least) * factor + offset;
          pixels[i] = PALETTE[shade < 0 ? 0 : shade > 255 ? 255 : shade | 0];
        }
      }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  clear() {
    this.canvas.getContext("2d").clearRect(0, 0, this.canvas.width, this.canvas.height);
  }

  mark(position) {
    const context = this.canvas.getContext("2d");
    const [x, y] = [this.across, this.up].map(
      (axis) => axis.pixels * axis.shareOf(position[axis.direction]),
    );
    for (const [colour, width] of [
      ["white", 4],
      ["black", 1.5],
    ]) {
      context.beginPath();
      context.arc(x, y, 6, 0, 2 * Math.PI);
      Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
    }
  }
}

// Formulas, as the lists of steps that cutrom compiles them to.

/** By its continued fraction, for x of 2 or more. */
function erfcOfLarge(x) {
  let tail = 0;
  for (let k = 80; k > 0; --k) tail = k / 2 / (x + tail);
  return Math.exp(-x * x) / Math.sqrt(Math.PI) / (x + tail);
}

function erf(x) {
  if (Math.abs(x) >= 2) return Math.sign(x) * (1 - erfcOfLarge(Math.abs(x)));
  let sum = 0;
  for (let n = 0, term = x; n < 40; term *= (2 * x * x) / (2 * ++n + 1)) sum += term;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** Any other is the function of that name in Math. */
const OPERATIONS = {
  negate: (a) => -a,
  square: (a) => a * a,
  is_non_zero: (a) => (Number.isNaN(a) ? a : Number(a !== 0)),
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  power: (a, b) => (a === 1 ? 1 : a ** b),
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  less: (a, b) => Number(a < b),
  less_or_equal: (a, b) => Number(a <= b),
  equal: (a, b) => Number(a === b),
  choose: (a, b, c) => (Number.isNaN(a) ? a : Math.abs(a) >= 0.5 ? b : c),
  ln: Math.log,
  erf,
  erfc: (a) => (a >= 2 ? erfcOfLarge(a) : 1 - erf(a)),
  int: (a) => Math.sign(a) * Math.round(Math.abs(a)),
  rint: (a) => Math.floor(a + 0.5),
};

class Formula {
  /** `fileFunction` gives the function of a file's name. */
  constructor(steps, fileFunction) {
    // The coordinates come first, and then the normal.
    this.values = new Float64Array(6 + steps.length);
    this.parameters = [];
    this.parameterSteps = [];
    this.positionSteps = [];
    const places = [];
    const movesWithPosition = new Set(range(6));
    steps.forEach(({ operation, operands, value, index, file }, i) => {
      const place = operation === "coordinate" ? index : 6 + i;
      places.push(place);
      if (operation === "constant") this.values[place] = Number(value.replace("inf", "Infinity"));
      else if (operation === "parameter") this.parameters.push([index, place]);
      else if (operation !== "coordinate") {
        const inputs = operands.map((operand) => places[operand]);
        const [a, b = a, c = a] = inputs;
        const apply = file ? fileFunction(file) : (OPERATIONS[operation] ?? Math[operation]);
        if (inputs.some((input) => movesWithPosition.has(input))) movesWithPosition.add(place);
        const list = movesWithPosition.has(place) ? this.positionSteps : this.parameterSteps;
        list.push({ apply, place, a, b, c });
      }
    });
    this.result = places.at(-1);
  }

  run(steps) {
    const values = this.values;
    for (const step of steps)
      values[step.place] = step.apply(values[step.a], values[step.b], values[step.c]);
  }

  setParameters(point) {
    for (const [index, place] of this.parameters) this.values[place] = point[index];
    this.run(this.parameterSteps);
  }

  at(position, normal) {
    for (let d = 0; d < 3; ++d) this.values[d] = position[d];
    if (normal) this.values.set(normal, 3);
    this.run(this.positionSteps);
    return this.values[this.result];
  }
}

// The parts of the model, under the names that they have in its file.

function decodeBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; ++i) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

/** A matrix by rows, as {rows, columns, values}. */
function decodeMatrix(stored) {
  const { rows, columns } = stored;
  const values = new Float64Array(rows * columns);
  if (stored.triples === undefined) {
    const view = new DataView(decodeBase64(stored.doubles).buffer);
    for (let i = 0; i < values.length; ++i) values[i] = view.getFloat64(8 * i, true);
  } else {
    const bytes = decodeBase64(stored.triples);
    const least = decodeMatrix(stored.least).values;
    const steps = decodeMatrix(stored.steps).values;
    for (let i = 0; i < values.length; ++i) {
      const count = bytes[3 * i] | (bytes[3 * i + 1] << 8) | (bytes[3 * i + 2] << 16);
      values[i] = least[i % least.length] + count * steps[i % least.length];
    }
  }
  return { rows, columns, values };
}

class Datasets {
  constructor(stored) {
    this.stored = new Map(Object.entries(stored));
  }
  has(name) {
    return this.stored.has(name);
  }
  text(name) {
    return this.stored.get(name);
  }
  matrix(name) {
    return decodeMatrix(this.stored.get(name));
  }
  vector(name) {
    return this.has(name) ? this.matrix(name).values : null;
  }
}

/** One row of a matrix times some weights. */
function rowTimes(matrix, row, weights) {
  const { columns, values } = matrix;
  let sum = 0;
  for (let j = 0, first = row * columns; j < columns; ++j) sum += values[first + j] * weights[j];
  return sum;
}

const range = (count) => Array.from({ length: count }, (_, i) => i);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

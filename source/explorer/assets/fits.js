// Functions of the scaled parameters and of time. `progress` is the time over the end time.

const KERNELS = {
  none: () => 0,
  linear: (s) => Math.sqrt(s),
  cubic: (s) => Math.sqrt(s) * s,
  quintic: (s) => Math.sqrt(s) * s * s,
  gaussian: (s) => Math.expm1(-s),
  inverse_quadratic: (s) => -s / (1 + s),
  matern: (s) => {
    const rise = Math.sqrt(s) + s / 3;
    return (1 + rise) * Math.expm1(-Math.sqrt(s)) + rise;
  },
};

/** Linear between equal steps, whose values `at` gives. */
function betweenSteps(progress, steps, at) {
  const first = clamp(Math.floor(progress * steps), 0, steps - 1);
  const share = progress * steps - first;
  return (1 - share) * at(first) + share * at(first + 1);
}

/** A kernel of the squared distance to each centre, plus a polynomial. */
function kernelSum({ kernel, centres, lengths, exponents, weights }, point) {
  const sums = new Array(weights.columns).fill(0);
  const d = point.length;
  for (let i = 0; i < weights.rows; ++i) {
    let factor = i < centres.rows ? 0 : 1;
    for (let k = 0; k < d; ++k)
      if (i < centres.rows) factor += ((centres.values[i * d + k] - point[k]) * lengths[k]) ** 2;
      else factor *= point[k] ** exponents.values[(i - centres.rows) * d + k];
    if (i < centres.rows) factor = kernel(factor);
    for (let j = 0; j < sums.length; ++j) sums[j] += factor * weights.values[i * sums.length + j];
  }
  return sums;
}

/** A function from a point and the progress to a list of `count` values; null if there is none. */
function readFit(datasets, group, count = 1) {
  if (!datasets.has(`${group}/weights`)) return null;
  const parts = {
    kernel: KERNELS[datasets.text(`${group}/kernel`)],
    centres: datasets.matrix(`${group}/centres`),
    lengths: datasets.vector(`${group}/inverse_lengths`),
    exponents: datasets.matrix(`${group}/exponents`),
    weights: datasets.matrix(`${group}/weights`),
  };
  const logarithm = datasets.vector(`${group}/logarithm`);
  const profile = datasets.vector(`${group}/profile`);
  const patterns = datasets.has(`${group}/patterns`) && datasets.matrix(`${group}/patterns`);
  return (point, progress) => {
    let values = kernelSum(parts, point);
    if (logarithm) values = [logarithm[0] + logarithm[1] * Math.exp(values[0])];
    if (profile) return [values[0] * betweenSteps(progress, profile.length - 1, (i) => profile[i])];
    if (!patterns) return values;
    const weights = [1, ...values];
    const at = (k) => (step) => rowTimes(patterns, step * count + k, weights);
    return range(count).map((k) => betweenSteps(progress, patterns.rows / count - 1, at(k)));
  };
}

/** The spline through Galerkin answers: their coefficients, and then their outputs. */
function readGalerkinSpline(datasets) {
  const centres = datasets.matrix("interpolation/centres/points");
  const parts = {
    kernel: KERNELS[["linear", "cubic", "quintic"][datasets.vector("interpolation/power")[0] >> 1]],
    centres,
    lengths: new Array(centres.columns).fill(1),
    exponents: datasets.matrix("interpolation/exponents"),
    weights: datasets.matrix("interpolation/weights"),
  };
  return (point) => kernelSum(parts, point);
}

/** Ascending, by Jacobi's rotations, from a lower triangle that is given column by column. */
function symmetricEigenvalues(triangle, order) {
  const a = range(order).map(() => []);
  for (let j = 0, next = 0; j < order; ++j)
    for (let i = j; i < order; ++i) a[i][j] = a[j][i] = triangle[next++];
  for (let sweep = 0; sweep < 12; ++sweep)
    for (let p = 0; p < order; ++p)
      for (let q = p + 1; q < order; ++q) {
        if (a[p][q] === 0) continue;
        const angle = Math.atan((2 * a[p][q]) / (a[q][q] - a[p][p])) / 2;
        const turn = (u, v) => [
          u * Math.cos(angle) - v * Math.sin(angle),
          u * Math.sin(angle) + v * Math.cos(angle),
        ];
        for (let k = 0; k < order; ++k) [a[k][p], a[k][q]] = turn(a[k][p], a[k][q]);
        for (let k = 0; k < order; ++k) [a[p][k], a[q][k]] = turn(a[p][k], a[q][k]);
      }
  return a.map((row, i) => row[i]).sort((u, v) => u - v);
}

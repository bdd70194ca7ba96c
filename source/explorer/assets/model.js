// The reduced model: from parameters and a time to outputs, and to the field at the nodes.

class Parameter {
  constructor(description) {
    Object.assign(this, description);
    this.isFree = this.lower < this.upper;
  }

  /** To [−1, 1], on its own scale. */
  toScaled(value) {
    const on = this.logarithmic ? Math.log : (x) => x;
    return (2 * (on(value) - on(this.lower))) / (on(this.upper) - on(this.lower)) - 1;
  }

  fromScaled(scaled) {
    const { lower, upper } = this;
    const share = (scaled + 1) / 2;
    const value = this.logarithmic
      ? lower * (upper / lower) ** share
      : lower + share * (upper - lower);
    return scaled === 1 ? upper : clamp(value, lower, upper);
  }
}

class OutputFit {
  constructor(datasets, group) {
    const number = (name) => datasets.vector(`${group}/${name}`)?.[0];
    const parts = ["term_0", "term_1", "history"].map((name) =>
      readFit(datasets, `${group}/${name}`),
    );
    this.parts = parts.filter((fit) => fit);
    const entriesAt = readFit(datasets, `${group}/crossing`);
    if (entriesAt) {
      const [order, position] = [number("crossing/order"), number("crossing/position")];
      this.parts.push((point) => [
        Math.exp(symmetricEigenvalues(entriesAt(point), order)[position]),
      ]);
    }
    this.estimateAt = readFit(datasets, `${group}/estimate`);
    this.frequency = number("frequency");
    this.mayVanish = datasets.has(`${group}/may_vanish`);
    this.probeComponent = number("probe/component");
    this.probe = datasets.has(`${group}/probe/nodes`) && datasets.matrix(`${group}/probe/nodes`);
  }
}

class Model {
  constructor(description) {
    const datasets = new Datasets(description.datasets);
    this.description = description;
    this.parameters = description.parameters.map((parameter) => new Parameter(parameter));
    this.lattice = new Lattice(description.nodes, description.degree);
    this.geometry = new Geometry(description.geometry, datasets, this.lattice);
    this.componentCount = description.components.length;
    this.perNode = this.componentCount * (1 + this.geometry.materials.length);
    if (datasets.has("transport/modes"))
      this.transported = new TransportedField(
        datasets,
        this.lattice,
        this.componentCount,
        this.perNode,
      );
    if (datasets.has("basis")) this.basis = datasets.matrix("basis");
    this.coefficientsAt = datasets.has("interpolation/power")
      ? readGalerkinSpline(datasets)
      : readFit(datasets, "interpolation/coefficients", description.modes);
    // Format version 1 has none.
    if (datasets.has("outputs/0/terms"))
      this.outputFits = description.outputs.map((_, k) => new OutputFit(datasets, `outputs/${k}`));
  }

  moveTo(point, time) {
    this.scaled = this.parameters.flatMap((parameter, i) =>
      parameter.isFree ? [parameter.toScaled(point[i])] : [],
    );
    this.progress = this.description.time ? time / this.description.time.end : 1;
    this.geometry.moveTo(point, this.scaled);
    this.transported?.moveTo(this.scaled, this.progress);
    this.coefficients = this.coefficientsAt?.(this.scaled, this.progress);
  }

  /** The dofs of a node, for each material and component. Null where the method has none. */
  nodeValues(at) {
    if (!this.basis) return this.transported.at(this.lattice.position(at));
    const first = this.lattice.number(at) * this.perNode;
    return range(this.perNode).map((slot) => rowTimes(this.basis, first + slot, this.coefficients));
  }

  readProbe({ probe, probeComponent }) {
    const nodes = range(probe.rows).map((i) => [...probe.values.subarray(4 * i, 4 * i + 4)]);
    const centre = range(3).map((d) => nodes.reduce((sum, node) => sum + node[3] * node[d], 0));
    const slot = this.geometry.materialAt(centre) * this.componentCount + probeComponent;
    const valueAt = (node) => this.transported.at(node.slice(0, 3))?.[slot] ?? NaN;
    return nodes.reduce((sum, node) => sum + node[3] * valueAt(node), 0);
  }

  /** As {value, estimate, remark}. A remark without a value says why there is none. */
  output(k) {
    const output = this.description.outputs[k];
    const fit = this.outputFits?.[k];
    const mayBeAbsent = output.place === "point" || (fit?.mayVanish && output.place !== "domain");
    if (mayBeAbsent && this.geometry.isKnown && !this.geometry.has(output))
      return output.zeroIfAbsent
        ? { value: 0, estimate: 0 }
        : { remark: output.place === "point" ? "outside the domain" : `no such ${output.place}` };
    const remark =
      mayBeAbsent && !this.geometry.isKnown ? `if the shape has its ${output.place}` : "";
    if (!fit) return { value: this.coefficients[this.description.modes + k], remark };

    if (fit.frequency !== undefined) {
      const { value, estimate } = this.output(fit.frequency);
      const factor = (2 * Math.PI) ** 2;
      return {
        value: factor * value ** 2,
        estimate: factor * estimate * (2 * Math.abs(value) + estimate),
      };
    }
    if (fit.probe ? !this.transported : fit.parts.length === 0)
      return { remark: "use cutrom query" };
    let value = fit.probe ? this.readProbe(fit) : 0;
    for (const part of fit.parts) value += part(this.scaled, this.progress)[0];
    if (!Number.isFinite(value)) return { remark: "beyond the model" };
    return { value, estimate: fit.estimateAt(this.scaled, this.progress)[0], remark };
  }
}

"""Evaluate a saved cutrom model by its method `interpolation`, with h5py and NumPy alone.

    model = Model("output-moving_hole/model.h5")
    answer = model.evaluate(cx=0.1, cy=0.0, radius=0.3)
    answer.outputs["integral"], model.lift(answer.coefficients)

It evaluates no formulas. So it gives a value for a point outside the domain too, which means
nothing, and it leaves `Model.constraint` for the caller to check. It reads models of
problems that have an error bound and one material, and refuses what it cannot evaluate.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FORMAT_VERSION = 2

KERNELS: dict[str, Callable[[Array], Array]] = {
    "none": np.zeros_like,
    "linear": lambda r: r,
    "cubic": lambda r: r**3,
    "quintic": lambda r: r**5,
    "gaussian": lambda r: np.expm1(-(r**2)),
    "inverse_quadratic": lambda r: -(r**2) / (1 + r**2),
    "matern": lambda r: (1 + r + r**2 / 3) * np.expm1(-r) + r + r**2 / 3,
}


@dataclass(frozen=True)
class Answer:
    coefficients: Array
    outputs: dict[str, float]
    error_estimate: float | None
    """Of the relative energy error. It is statistical, not a bound."""
    output_estimates: dict[str, float] = field(default_factory=dict)
    """Of the outputs' absolute errors, and statistical too. Format version 1 has none."""


@dataclass(frozen=True)
class _Fit:
    """Functions of the scaled parameters: a kernel about each centre, plus a polynomial."""

    kernel: str
    inverse_lengths: Array
    centres: Array
    exponents: Array
    weights: Array
    logarithm: Array | None = None

    @classmethod
    def read(cls, group: h5py.Group) -> "_Fit":
        arrays = (group[name][()] for name in ("inverse_lengths", "centres", "exponents", "weights", "logarithm") if name in group)
        return cls(group["kernel"][()].decode(), *arrays)

    def __call__(self, point: Array) -> Array:
        distances = np.linalg.norm((self.centres - point) * self.inverse_lengths, axis=1)
        values = np.concatenate([KERNELS[self.kernel](distances), (point**self.exponents).prod(axis=1)]) @ self.weights
        return values if self.logarithm is None else self.logarithm[0] + self.logarithm[1] * np.exp(values)


def _tensor_product(extent: list[int], firsts: list[int], factors: list[Array]) -> tuple[NDArray[np.intp], Array]:
    """The numbers, with x running fastest, and the weights of a small block of a lattice."""
    lines = np.meshgrid(*(first + np.arange(len(factor)) for first, factor in zip(firsts, factors, strict=True)), indexing="ij")
    return np.ravel_multi_index(tuple(lines), extent, order="F").ravel(), functools.reduce(np.multiply.outer, factors).ravel()


class _TransportedField:
    """Reads the field of the method `transport` at nodes, for the outputs that come from it."""

    def __init__(self, group: h5py.Group, lines: list[Array]) -> None:
        self._lines = lines
        self._controls: list[int] = group["map/controls"][()].tolist()
        self._map_modes: Array = group["map/modes"][()]
        self._map_weights = _Fit.read(group["map/weights"])
        self._anchors: Array = group["anchors"][()][:, : len(lines)]
        self._nodes: NDArray[np.intp] = group["nodes"][()]
        self._modes: Array = group["modes"][()].reshape(len(self._nodes), -1, group["modes"].shape[1])
        self._coefficients = _Fit.read(group["coefficients"])
        self._amplitude = _Fit.read(group["amplitude"])
        self._levels = [_Fit.read(group[f"level_{c}"]) for c in range(self._modes.shape[1])]

    def _image(self, controls: Array, origin: Array) -> Array:
        firsts, factors = [], []
        for x, line, count in zip(origin, self._lines, self._controls, strict=True):
            in_spans = (x - line[0]) / (line[-1] - line[0]) * (count - 3)
            firsts.append(int(np.clip(in_spans, 0, count - 4)))
            t = in_spans - firsts[-1]
            factors.append(np.array([(1 - t) ** 3, 4 + t * t * (3 * t - 6), 4 - (1 - t) ** 2 * (3 * t + 3), t**3]) / 6)
        numbers, weights = _tensor_product(self._controls, firsts, factors)
        return origin + weights @ controls[numbers]

    def _origin(self, controls: Array, images: Array, target: Array) -> Array | None:
        """By Newton's method, from the anchor whose image is nearest."""
        step = 1e-5 * min(line[-1] - line[0] for line in self._lines)
        origin: Array = self._anchors[np.linalg.norm(images - target, axis=1).argmin()]
        for _ in range(50):
            shifts = step * np.eye(len(origin))
            jacobian = np.column_stack([self._image(controls, origin + s) - self._image(controls, origin - s) for s in shifts]) / (2 * step)
            if np.linalg.det(jacobian) <= 0:
                break
            change = np.linalg.solve(jacobian, target - self._image(controls, origin))
            origin = origin + change
            if np.linalg.norm(change) < 1e-2 * step:
                return origin
        return None

    def _modes_at(self, origin: Array, component: int) -> Array | None:
        """By cubic interpolation through the four nearest nodes of each direction."""
        firsts, factors = [], []
        for x, line in zip(origin, self._lines, strict=True):
            firsts.append(int(np.clip(np.searchsorted(line, x) - 2, 0, max(len(line) - 4, 0))))
            near = line[firsts[-1] : firsts[-1] + 4]
            factors.append(np.array([np.prod([(x - b) / (a - b) for b in near if b != a]) for a in near]))
        numbers, weights = _tensor_product([len(line) for line in self._lines], firsts, factors)
        places = np.searchsorted(self._nodes, numbers).clip(max=len(self._nodes) - 1)
        return weights @ self._modes[places, component] if (self._nodes[places] == numbers).all() else None

    def read(self, point: Array, component: int, nodes: Array) -> float:
        """NaN where the map does not reach, which is outside the domain."""
        controls = (self._map_modes @ self._map_weights(point)).reshape(-1, len(self._lines))
        images = np.array([self._image(controls, anchor) for anchor in self._anchors])
        weights = self._amplitude(point) * self._coefficients(point)
        total = self._levels[component](point)[0]
        for node in nodes:
            origin = self._origin(controls, images, node[: len(self._lines)])
            modes = None if origin is None else self._modes_at(origin, component)
            total += np.nan if modes is None else node[3] * (modes @ weights)
        return float(total)


@dataclass(frozen=True)
class _OutputFit:
    terms: list[_Fit]
    probe: tuple[int, Array] | None
    estimate: _Fit

    @classmethod
    def read(cls, group: h5py.Group) -> "_OutputFit":
        terms = [_Fit.read(group[f"term_{i}"]) for i in range(group["terms"][0])]
        probe = (int(group["probe/component"][0]), group["probe/nodes"][()]) if "probe" in group else None
        return cls(terms, probe, _Fit.read(group["estimate"]))


def _needs_geometry_or_spectrum(output: h5py.Group) -> bool:
    return any(part in output for part in ("may_vanish", "crossing", "frequency"))


class Model:
    def __init__(self, path: str | PathLike[str]) -> None:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") not in ("cutrom model", b"cutrom model"):
                raise ValueError(f"{path} is not a cutrom model.")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise ValueError(f"{path} has a newer format than this reader knows.")
            if "interpolation" not in file:
                raise ValueError(f"{path} was not trained for the method interpolation.")

            if "interpolation/centres" not in file or "sweep/material_0" in file or "outputs" in file and any(_needs_geometry_or_spectrum(group) for group in file["outputs"].values()):
                raise ValueError(f"{path} is of a problem without an error bound, or with materials, eigenvalues or a boundary that may vanish. Use cutrom query.")

            description, fit = file["description"], file["interpolation"]
            self.parameter_names: list[str] = description["parameter_names"][()].decode().split()
            self.output_names: list[str] = description["output_names"][()].decode().splitlines()
            self.bounds: Array = description["parameter_bounds"][()]
            self.nodes: list[Array] = [description[f"nodes_{x}"][()] for x in "xyz" if f"nodes_{x}" in description]
            self.constraint: str = description["constraint"][()].decode() if "constraint" in description else ""
            self._logarithmic = description["logarithmic"][()] if "logarithmic" in description else [0] * len(self.bounds)

            self._basis: Array = file["basis"][()]
            centres = fit["centres/points"][()]
            kernel = {1: "linear", 3: "cubic", 5: "quintic"}[fit["power"][0]]
            self._fit = _Fit(kernel, np.ones(centres.shape[1]), centres, fit["exponents"][()], fit["weights"][()])
            self._local_errors: Array = fit["local_errors"][()]
            self._factor = float(fit["estimate_factor"][()]) if "estimate_factor" in fit else None
            self._output_fits = {name: _OutputFit.read(file[f"outputs/{k}"]) for k, name in enumerate(self.output_names) if "outputs" in file}
            self._field = _TransportedField(file["transport"], self.nodes) if "transport" in file else None

    def _scaled(self, parameters: dict[str, float]) -> Array:
        if set(parameters) != set(self.parameter_names):
            raise ValueError(f"Give the parameters {', '.join(self.parameter_names)}.")
        scaled = []
        for name, (lower, upper), is_logarithmic in zip(self.parameter_names, self.bounds, self._logarithmic, strict=True):
            value = parameters[name]
            if not lower <= value <= upper:
                raise ValueError(f"{name} = {value} is outside [{lower}, {upper}].")
            if is_logarithmic:
                value, lower, upper = np.log([value, lower, upper])
            if lower < upper:
                scaled.append(2 * (value - lower) / (upper - lower) - 1)
        return np.array(scaled)

    def evaluate(self, /, **parameters: float) -> Answer:
        point = self._scaled(parameters)
        values = self._fit(point)
        modes = self._basis.shape[1]
        # The outputs of named boundaries and of formulas come last, and have only their own fits.
        outputs = dict(zip(self.output_names, values[modes:].tolist(), strict=False))
        for name, fit in self._output_fits.items():
            outputs[name] = self._field.read(point, *fit.probe) if self._field and fit.probe else float(sum(term(point)[0] for term in fit.terms))

        squares = ((self._fit.centres - point) ** 2).sum(axis=1)
        local_error = float(np.sqrt(np.average(self._local_errors, weights=(squares + 1e-2) ** -2)))
        estimates = {name: float(fit.estimate(point)[0]) for name, fit in self._output_fits.items()}
        return Answer(values[:modes], outputs, None if self._factor is None else self._factor * local_error, estimates)

    def lift(self, coefficients: Array) -> Array:
        """The field at the nodes, indexed [x, y, component] or [x, y, z, component]."""
        values = (self._basis @ coefficients).reshape(*(len(line) for line in reversed(self.nodes)), -1)
        return values.swapaxes(0, len(self.nodes) - 1)

"""Evaluate a saved cutrom model by its method `interpolation`, with h5py and NumPy alone.

    model = Model("output-moving_hole/model.h5")
    answer = model.evaluate(cx=0.1, cy=0.0, radius=0.3)
    answer.outputs["integral"], model.lift(answer.coefficients)

It does not know the level set, so it gives a value for a point outside the domain too.
"""

from dataclasses import dataclass
from os import PathLike

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Answer:
    coefficients: Array
    outputs: dict[str, float]
    error_estimate: float | None
    """Of the relative energy error. It is statistical, not a bound."""


class Model:
    def __init__(self, path: str | PathLike[str]) -> None:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") not in ("cutrom model", b"cutrom model"):
                raise ValueError(f"{path} is not a cutrom model.")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise ValueError(f"{path} has a newer format than this reader knows.")
            if "interpolation" not in file:
                raise ValueError(f"{path} was not trained for the method interpolation.")

            description, fit = file["description"], file["interpolation"]
            self.parameter_names: list[str] = description["parameter_names"][()].decode().split()
            self.output_names: list[str] = description["output_names"][()].decode().splitlines()
            self.bounds: Array = description["parameter_bounds"][()]
            self.nodes: list[Array] = [description[f"nodes_{x}"][()] for x in "xyz" if f"nodes_{x}" in description]
            self._basis: Array = file["basis"][()]
            self._centres: Array = fit["centres/points"][()]
            self._power = int(fit["power"][0])
            self._exponents: Array = fit["exponents"][()]
            self._weights: Array = fit["weights"][()]
            self._local_errors: Array = fit["local_errors"][()]
            self._factor = float(fit["estimate_factor"][()]) if "estimate_factor" in fit else None

    def evaluate(self, /, **parameters: float) -> Answer:
        if set(parameters) != set(self.parameter_names):
            raise ValueError(f"Give the parameters {', '.join(self.parameter_names)}.")
        unit = []
        for name, (lower, upper) in zip(self.parameter_names, self.bounds):
            if not lower <= parameters[name] <= upper:
                raise ValueError(f"{name} = {parameters[name]} is outside [{lower}, {upper}].")
            if lower < upper:
                unit.append(2 * (parameters[name] - lower) / (upper - lower) - 1)

        squares = ((self._centres - unit) ** 2).sum(axis=1)
        monomials = (np.array(unit) ** self._exponents).prod(axis=1)
        values = np.concatenate([squares ** (self._power / 2), monomials]) @ self._weights
        local_error = np.sqrt(np.average(self._local_errors, weights=(squares + 1e-2) ** -2))

        modes = self._basis.shape[1]
        outputs = dict(zip(self.output_names, values[modes:].tolist()))
        return Answer(values[:modes], outputs, None if self._factor is None else self._factor * float(local_error))

    def lift(self, coefficients: Array) -> Array:
        """The field at the nodes, indexed [x, y, component] or [x, y, z, component]."""
        field = (self._basis @ coefficients).reshape(*(len(line) for line in reversed(self.nodes)), -1)
        return field.swapaxes(0, len(self.nodes) - 1)

"""What a model file says of its problem: the keys of its .prm, the mesh and the parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import h5py
import numpy as np

from ._arrays import Array
from ._file import text
from ._formulas import read_number

#: An array of equal length for each parameter.
Points = Mapping[str, Array]


@dataclass(frozen=True)
class Place:
    """Where an output is taken: over the domain, at a point, on a boundary or in a material."""

    kind: str = "domain"
    number: int = 0
    value_if_absent: float = np.nan


def _read_keys(prm: str) -> dict[str, str]:
    """By path. cutrom has written each on a line of its own."""
    keys, sections = {}, []
    for line in prm.split("\n"):
        word, _, rest = line.strip().partition(" ")
        if word == "subsection":
            sections.append(rest)
        elif word == "end":
            sections.pop()
        elif word == "set":
            name, _, value = rest.partition("=")
            keys["/".join([*sections, name.strip()])] = value.strip()
    return keys


class Problem:
    def __init__(self, file: h5py.File) -> None:
        description = file["description"]
        self.keys = _read_keys(text(file, "problem"))
        self.parameter_names = text(description, "parameter_names").split()
        self.output_names = text(description, "output_names").splitlines()
        self.bounds: Array = description["parameter_bounds"][()]
        self.is_logarithmic = (
            description["logarithmic"][()] > 0
            if "logarithmic" in description
            else np.zeros(len(self.bounds), dtype=bool)
        )
        self.free = [i for i, (lower, upper) in enumerate(self.bounds) if lower < upper]
        self.constraint = self.keys.get("Parameter space/Constraint", "")
        self.nodes: list[Array] = [
            description[f"nodes_{x}"][()] for x in "xyz" if f"nodes_{x}" in description
        ]
        self.extent = [len(line) for line in self.nodes]
        self.degree = int(read_number(self.keys["Discretization/Degree"]))
        self.cell_sizes = np.array(
            [(line[-1] - line[0]) / (len(line) - 1) * self.degree for line in self.nodes]
        )
        self.sensors = [
            np.array([read_number(x) for x in point.split(",")])
            for point in self.keys["Outputs/Points"].split(";")
            if point.strip()
        ]
        # An equation of a user's may have a key of that name for a purpose of its own.
        self.end_time = (
            read_number(self.keys["Time/End"])
            if "Time/End" in self.keys and "Solver/Nonlinear iterations" in self.keys
            else 0.0
        )
        self.n_materials = 1 + len(self.sections("Material"))
        self.n_components: int = file["basis"].shape[0] // (
            int(np.prod(self.extent)) * self.n_materials
        )

        if "output_places" in description:
            lines = (line.split() for line in text(description, "output_places").splitlines())
            self.places = [
                Place(kind, int(number), 0.0 if absent == "zero" else np.nan)
                for kind, number, absent in lines
            ]
            self.component_names = text(description, "component_names").split("\n")
            self.component_degrees: list[int] = description["component_degrees"][()].tolist()
        else:
            self.places = self._places_of_version_1()
            self.component_names = [
                name.removeprefix("integral").removeprefix("_")
                for name in self.output_names[2 : 2 + self.n_components]
            ]
            self.component_degrees = [self.degree] * self.n_components

    def sections(self, kind: str) -> list[str]:
        """The paths of the subsections of a kind that the user names, in their order."""
        return list(
            dict.fromkeys(key.partition("/")[0] for key in self.keys if key.startswith(f"{kind} "))
        )

    def _places_of_version_1(self) -> list[Place]:
        """Its outputs end with equally many for each point."""
        names = self.output_names
        first = next(
            (k for k, name in enumerate(names) if re.fullmatch("point_1(_.*)?", name)), len(names)
        )
        if (
            self.sections("Boundary")
            or self.sections("Output")
            or (len(names) - first) % max(len(self.sensors), 1)
        ):
            raise KeyError("description/output_places is missing")
        return [Place()] * first + [
            Place("point", k * len(self.sensors) // (len(names) - first))
            for k in range(len(names) - first)
        ]

    def _on_scale(self, position: int, values: Array) -> Array:
        return np.log(values) if self.is_logarithmic[position] else values

    def scaled(self, points: Points, count: int) -> Array:
        """The free parameters, mapped to [−1, 1] on their scales, with a row for each point."""
        scaled = np.empty((count, len(self.free)))
        for d, i in enumerate(self.free):
            lower, upper = self._on_scale(i, self.bounds[i])
            scaled[:, d] = (
                2 * ((self._on_scale(i, points[self.parameter_names[i]]) - lower) / (upper - lower))
                - 1
            )
        return scaled

    def scaled_slopes(self, points: Points, count: int) -> Array:
        """The derivative of each scaled parameter with respect to the parameter itself."""
        slopes = np.empty((count, len(self.free)))
        for d, i in enumerate(self.free):
            lower, upper = self._on_scale(i, self.bounds[i])
            slopes[:, d] = (
                2
                / (upper - lower)
                / (points[self.parameter_names[i]] if self.is_logarithmic[i] else 1)
            )
        return slopes

    def check_range(self, points: Points) -> None:
        for name, (lower, upper) in zip(self.parameter_names, self.bounds, strict=True):
            check_range(name, points[name], lower, upper)


def check_range(name: str, values: Array, lower: float, upper: float) -> None:
    outside = values[~((lower <= values) & (values <= upper))]
    if len(outside) > 0:
        value = repr(float(outside[0])).removesuffix(".0")
        raise ValueError(f"{name} = {value} is outside [{lower}, {upper}].")

"""The package's interface."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ._answers import Answers, Batch
from ._arrays import Array, Mask, lagrange
from ._file import number, open_model, subgroup, text
from ._geometry import Geometry, LevelSet, select
from ._problem import Points, Problem, check_range

POINTS_AT_A_TIME = 4096


@dataclass(frozen=True)
class _Request:
    """The points of a call, flattened from their shape."""

    points: Points
    progress: Array
    shape: tuple[int, ...]

    def describe(self, row: int) -> str:
        return ", ".join(f"{name}={float(values[row])!r}" for name, values in self.points.items())


def _choose_method(file: h5py.File, wanted: str) -> str:
    fitted = [
        name for name in text(file, "methods").split() if name in ("transport", "interpolation")
    ]
    if not fitted:
        raise ValueError(
            "The model has only galerkin or deim, which need deal.II. "
            "Add transport or interpolation to Reduction/Methods, and train again."
        )
    if wanted not in ("best", *fitted):
        raise ValueError(f"The method is {wanted!r}, but this model has best, {', '.join(fitted)}.")
    checks = subgroup(file, "training/checks") if "training/checks" in file else {}
    errors = {name: number(checks, name) for name in checks}
    return min(fitted, key=lambda name: errors.get(name, 0)) if wanted == "best" else wanted


class Model:
    """A trained model. Get it from `load`.

    Each method takes the parameters by name, as numbers or arrays that broadcast together, and its
    results have their shape. Fixed parameters may be left out. A transient model also takes
    `time`, which is by default the end. A point outside the trained box, or one that fails the
    constraint, is a ValueError.
    """

    def __init__(self, file: h5py.File, method: str, level_set: LevelSet | None) -> None:
        #: `transport` or `interpolation`. It decides the field; both have the same outputs.
        self.method = _choose_method(file, method)
        problem = self._problem = Problem(file)
        self._geometry = Geometry(problem, file, level_set)
        self._answers = Answers(problem, file)

        self.parameter_names = problem.parameter_names
        #: The least and the greatest value of each parameter.
        self.bounds = {
            name: (float(lower), float(upper))
            for name, (lower, upper) in zip(problem.parameter_names, problem.bounds, strict=True)
        }
        #: As in `Parameter space/Constraint`; empty if there is none.
        self.constraint = problem.constraint
        self.output_names = problem.output_names
        self.component_names = problem.component_names
        #: The coordinates of the nodes along x, y and perhaps z.
        self.nodes = problem.nodes
        #: 0 for a stationary model.
        self.end_time = problem.end_time

    def __repr__(self) -> str:
        return f"<cutrom model of {', '.join(self.parameter_names)}, by {self.method}>"

    def outputs(self, /, **parameters: ArrayLike) -> dict[str, Array]:
        """By name. One that has no value, such as that at a point outside the domain, is NaN."""
        request = self._request(parameters)
        return self._by_name(request, self._for_each_output(request, self._answers.values))

    def estimates(self, /, **parameters: ArrayLike) -> dict[str, Array]:
        """Of the outputs' absolute errors. They are statistical, not bounds."""
        if not self._answers.has_estimates:
            raise ValueError(
                "This model is of format version 1, so its outputs have no estimates. "
                "Train again for them."
            )
        request = self._request(parameters)
        return self._by_name(request, self._for_each_output(request, self._answers.estimates))

    def gradients(self, /, **parameters: ArrayLike) -> dict[str, dict[str, Array]]:
        """The derivatives, by output and then by free parameter."""
        request = self._request(parameters)
        free = [self.parameter_names[i] for i in self._problem.free]
        slopes = self._for_each_output(request, self._answers.slopes, (len(free),))
        slopes *= self._problem.scaled_slopes(request.points, len(request.progress))
        return {
            output: {name: own[:, d].reshape(request.shape)[()] for d, name in enumerate(free)}
            for output, own in zip(self.output_names, slopes, strict=True)
        }

    def field(self, /, **parameters: ArrayLike) -> Array:
        """The solution at the nodes, with NaN outside the domain.

        After the axes of the parameters come x, y and perhaps z, and then the component if there
        are several. With materials, a node has the value of the one that it lies in.
        """
        request = self._request(parameters)
        problem = self._problem
        shape = (*problem.extent, *([problem.n_components] if problem.n_components > 1 else []))
        fields = np.empty((len(request.progress), *shape))
        for row, field in enumerate(fields):
            field[...] = self._field_at(request, row).reshape(shape)
        return fields.reshape(request.shape + shape)

    def meets_constraint(self, /, **parameters: ArrayLike) -> Mask:
        """Tells which points of the box the other methods accept."""
        request = self._flatten(parameters)
        return (
            np.broadcast_to(self._geometry.meets_constraint(request.points), request.progress.shape)
            .reshape(request.shape)
            .copy()[()]
        )

    def _flatten(self, parameters: Mapping[str, ArrayLike]) -> _Request:
        time = "time"
        while time in (name.lower() for name in self.parameter_names):
            time = f"reported_{time}"
        defaults = {name: lower for name, (lower, upper) in self.bounds.items() if lower == upper}
        given = {**defaults, **({time: self.end_time} if self.end_time > 0 else {}), **parameters}
        expected = [*self.parameter_names, *([time] if self.end_time > 0 else [])]
        if faults := [f"{name} is unknown" for name in given if name not in expected] + [
            f"{name} is missing" for name in expected if name not in given
        ]:
            raise ValueError(f"{', '.join(faults)}. The model takes {', '.join(expected)}.")

        arrays = np.broadcast_arrays(
            *(np.asarray(given[name], dtype=float) for name in expected), 0.0
        )
        points = {name: values.ravel() for name, values in zip(expected, arrays, strict=False)}
        progress = np.ones(arrays[0].size)
        if self.end_time > 0:
            check_range(time, points[time], 0, self.end_time)
            progress = points.pop(time) / self.end_time
        self._problem.check_range(points)
        return _Request(points, progress, arrays[0].shape)

    def _request(self, parameters: Mapping[str, ArrayLike]) -> _Request:
        request = self._flatten(parameters)
        for row in np.flatnonzero(~self._geometry.meets_constraint(request.points))[:1]:
            raise ValueError(
                f"The point {request.describe(row)} fails the constraint {self.constraint}. "
                "Select the points with meets_constraint()."
            )
        return request

    def _batch(self, request: _Request, rows: slice) -> Batch:
        points, progress = select(request.points, rows), request.progress[rows]
        return Batch(
            self._problem.scaled(points, len(progress)),
            progress,
            lambda position: self._geometry.material_at(list(position[: len(self.nodes)]), points),
        )

    def _for_each_output(
        self, request: _Request, compute: Callable[[Batch], Array], shape: tuple[int, ...] = ()
    ) -> Array:
        """Indexed by output and point. An output whose place is not there is NaN or 0."""
        doubtful = {
            k: place
            for k, place in enumerate(self._problem.places)
            if place.kind == "point" or (place.kind != "domain" and self._answers.may_vanish(k))
        }
        if doubtful and not self._geometry.is_known:
            names = ", ".join(self.output_names[k] for k in doubtful)
            warnings.warn(
                f"The shape is written in C++, so {names} may be of a place outside the "
                "domain. Give load() a level_set to get NaN there.",
                stacklevel=3,
            )
            doubtful = {}

        results = np.empty((len(self.output_names), len(request.progress), *shape))
        for first in range(0, len(request.progress), POINTS_AT_A_TIME):
            rows = slice(first, first + POINTS_AT_A_TIME)
            # A fit may overflow where its output has no value.
            with np.errstate(over="ignore", invalid="ignore"):
                values = compute(self._batch(request, rows))
            count = values.shape[1]
            has_failed = np.asarray(~np.isfinite(values).all(axis=tuple(range(2, values.ndim))))
            is_there = self._geometry.has(
                set(doubtful.values()), select(request.points, rows), count
            )
            for k, place in doubtful.items():
                values[k, ~is_there[place]] = place.value_if_absent
                has_failed[k] &= is_there[place]
            # Without the shape, a point that the map does not reach is taken to lie outside.
            for k, row in np.argwhere(has_failed)[: int(self._geometry.is_known)]:
                raise ValueError(
                    f"The model has no value for {self.output_names[k]} at "
                    f"{request.describe(first + row)}: that shape is too unlike the trained ones."
                )
            results[:, rows] = values
        return results

    def _by_name(self, request: _Request, results: Array) -> dict[str, Array]:
        return {
            name: values.reshape(request.shape)[()]
            for name, values in zip(self.output_names, results, strict=True)
        }

    def _field_at(self, request: _Request, row: int) -> Array:
        problem, geometry, answers = self._problem, self._geometry, self._answers
        rows = slice(row, row + 1)
        point, batch = select(request.points, rows), self._batch(request, rows)
        is_inside = geometry.nodal_level_set(point) <= 0
        shape = (problem.n_materials, problem.n_components)
        if self.method == "interpolation" and answers.interpolation:
            lifted = answers.interpolation.basis.times(answers.interpolation.coefficients(batch)[0])
            dofs = lifted.reshape(*reversed(problem.extent), *shape).swapaxes(0, is_inside.ndim - 1)
        elif answers.transport:
            # A component of a lower degree takes its values from the corners of cut cells too.
            is_needed = (
                is_inside
                if min(problem.component_degrees) == problem.degree
                else _dilated(is_inside, problem.degree)
            )
            positions = np.stack(np.broadcast_arrays(*geometry.node_positions()), axis=-1)[
                is_needed
            ]
            dofs = np.full((*problem.extent, *shape), np.nan)
            dofs[is_needed] = answers.transport.field(
                batch.scaled, batch.progress, positions
            ).reshape(-1, *shape)
            if np.isnan(dofs[is_inside]).any():
                raise ValueError(
                    "The map of the method transport does not reach all of the shape at "
                    f"{request.describe(row)}: that is too unlike the trained ones."
                )
            _lower_degrees(dofs, problem)

        materials = np.broadcast_to(
            geometry.material_at(geometry.node_positions(), point), is_inside.shape
        )
        field = np.take_along_axis(dofs, materials[..., None, None], axis=-2)[..., 0, :]
        return np.where(is_inside[..., None], field, np.nan)


def _dilated(mask: Mask, distance: int) -> Mask:
    for axis, count in enumerate(mask.shape):
        near = np.clip(np.arange(count)[:, None] + np.arange(-distance, distance + 1), 0, count - 1)
        mask = np.asarray(mask.take(near, axis).any(axis=axis + 1))
    return mask


def _lower_degrees(dofs: Array, problem: Problem) -> None:
    """Makes each component a polynomial of its own degree on each cell, as far as it has values."""
    full = problem.degree
    for component, degree in enumerate(problem.component_degrees):
        pivots = [*range(degree), full]
        for axis, line in enumerate(problem.nodes):
            along = np.moveaxis(dofs[..., component], axis, 0)
            for place in range(degree, full):
                weights = lagrange(line[pivots], line[place])
                values = sum(
                    weight * along[pivot : len(line) - full + pivot : full]
                    for pivot, weight in zip(pivots, weights, strict=True)
                )
                along[place::full] = np.where(np.isnan(values), along[place::full], values)


def load(
    path: str | os.PathLike[str], method: str = "best", level_set: LevelSet | None = None
) -> Model:
    """Reads a `model.h5` of any format version.

    The method is `transport`, `interpolation` or `best`, the one that training found more accurate.
    A shape that is written in C++ is not in the file. For such a one, pass the same level set as a
    function of x, y and perhaps z, and of the parameters by name.
    """
    with open_model(path) as file:
        return Model(file, method, level_set)

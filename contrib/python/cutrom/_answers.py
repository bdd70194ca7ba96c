"""The outputs and the fields of the fitted methods, at scaled points and whatever the shape."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import h5py
import numpy as np

from ._arrays import Array, Indices
from ._file import DamageError, Tall, integer, number, numbers, require, subgroup, text
from ._fits import Fit, KernelSum
from ._problem import Problem
from ._transport import Transport

#: In scaled parameters. Shorter steps would bring up the round-off of flat kernels.
DIFFERENCE_STEP = 2e-4


@dataclass(frozen=True)
class Batch:
    """Points at which to answer."""

    scaled: Array
    progress: Array
    #: The material at a position, for each point.
    material_at: Callable[[Array], Indices]


class Interpolation:
    """The coefficients in the fixed basis."""

    def __init__(self, problem: Problem, file: h5py.File) -> None:
        group, dimension = subgroup(file, "interpolation"), len(problem.free)
        self.basis = Tall(file, "basis", problem.n_dofs)
        self.spline = None
        if "coefficients" in group:
            self._projections = Fit(
                subgroup(group, "coefficients"), dimension, self.basis.n_columns
            )
            self._estimate = (
                Fit(subgroup(group, "estimate"), dimension) if "estimate" in group else None
            )
            return
        centres = numbers(group, "centres/points", None, dimension)
        require(len(centres) > 0, group, "centres/points", "is empty")
        power = integer(group, "power", 6)
        require(power % 2 == 1, group, "power", "is even")
        #: Through Galerkin answers: their coefficients, and then their outputs.
        self.spline = KernelSum.read_weights(
            group,
            ("linear", "cubic", "quintic")[power // 2],
            np.ones(dimension),
            centres,
            # With fits of their own, not all outputs are among these.
            None if "outputs" in file else self.basis.n_columns + len(problem.output_names),
        )
        n_functions = self.spline.weights.shape[1]
        require(n_functions > self.basis.n_columns, group, "weights", "do not fit the basis")
        self._local_errors = numbers(group, "local_errors", len(centres))
        require(self._local_errors.min() >= 0, group, "local_errors", "has a negative entry")
        self._factor = number(group, "estimate_factor") if "estimate_factor" in group else None

    def coefficients(self, batch: Batch) -> Array:
        if self.spline is None:
            return self._projections.values(batch.scaled, batch.progress)
        return self.spline.values(batch.scaled)[:, : self.basis.n_columns]

    def error_estimate(self, batch: Batch) -> Array | None:
        """Of the relative energy error."""
        if self.spline is None:
            return (
                self._estimate.values(batch.scaled, batch.progress)[:, 0]
                if self._estimate
                else None
            )
        weights = (self.spline.squares(batch.scaled) + 1e-2) ** -2
        return (
            None
            if self._factor is None
            else self._factor * np.sqrt(weights @ self._local_errors / weights.sum(axis=1))
        )


class _Crossing:
    """e to the power of one eigenvalue of a fitted symmetric matrix."""

    def __init__(self, group: h5py.Group, dimension: int) -> None:
        order = integer(group, "order", 100)
        self._position = integer(group, "position", order)
        self._entries = KernelSum.read(group, dimension, order * (order + 1) // 2)
        rows, columns = np.triu_indices(order)
        self._entry_at = np.empty((order, order), dtype=np.intp)
        self._entry_at[rows, columns] = self._entry_at[columns, rows] = np.arange(len(rows))

    def values(self, points: Array, _: Array) -> Array:
        return np.exp(
            np.linalg.eigvalsh(self._entries.values(points)[:, self._entry_at])[:, [self._position]]
        )

    def slopes(self, points: Array, _: Array) -> Array:
        values, vectors = np.linalg.eigh(self._entries.values(points)[:, self._entry_at])
        vector = vectors[..., self._position]
        slopes = np.einsum(
            "ni,nijd,nj->nd", vector, self._entries.slopes(points)[:, self._entry_at], vector
        )
        return (np.exp(values[:, [self._position]]) * slopes)[:, None]


class _OutputFit:
    def __init__(self, problem: Problem, file: h5py.File, output: int) -> None:
        group, dimension = subgroup(file, f"outputs/{output}"), len(problem.free)
        names = [f"term_{term}" for term in range(integer(group, "terms", 3))]
        names += ["history"] if "history" in group else []
        self.parts: list[Fit | _Crossing] = [
            Fit(subgroup(group, name), dimension) for name in names
        ]
        if "crossing" in group:
            self.parts.append(_Crossing(subgroup(group, "crossing"), dimension))
        self.probe: tuple[int, Array] | None = None
        if "probe" in group:
            self.probe = (
                integer(group, "probe/component", problem.n_components),
                numbers(group, "probe/nodes", None, 4),
            )
        self.frequency = None
        if "frequency" in group:
            self.frequency = integer(group, "frequency", len(problem.output_names))
            require(self.frequency > output, group, "frequency", "names no frequency")
        self.estimate = Fit(subgroup(group, "estimate"), dimension)
        self.may_vanish = "may_vanish" in group


class Answers:
    """Results have a row for each output. NaN means that the model cannot answer."""

    def __init__(self, problem: Problem, file: h5py.File) -> None:
        self._problem = problem
        methods = text(file, "methods").split()
        self.interpolation = Interpolation(problem, file) if "interpolation" in methods else None
        self.transport = (
            Transport(problem, subgroup(file, "transport")) if "transport" in methods else None
        )
        # Format version 1 has none, and takes its outputs from the spline.
        needs_fits = self.transport or (self.interpolation and not self.interpolation.spline)
        self._fits = [
            _OutputFit(problem, file, k)
            for k in range(len(problem.output_names))
            if needs_fits or "outputs" in file
        ]
        if not self.transport and any(fit.probe for fit in self._fits):
            raise DamageError("An output of the model has no transported field to read.")
        self.has_estimates = bool(self._fits)

    def may_vanish(self, output: int) -> bool:
        return bool(self._fits) and self._fits[output].may_vanish

    def _probes(self, batch: Batch, scaled: Array) -> Array:
        values = np.zeros((len(self._fits), len(scaled)))
        probes = {k: fit.probe for k, fit in enumerate(self._fits) if fit.probe}
        if not probes or not self.transport:
            return values
        read = self.transport.probe_reader(scaled, batch.progress)
        # The components at a point share its nodes.
        read_once = functools.cache(lambda nodes: read(np.frombuffer(nodes).reshape(-1, 4)))
        for k, (component, nodes) in probes.items():
            slots = (
                batch.material_at(nodes[:, 3] @ nodes[:, :3]) * self._problem.n_components
                + component
            )
            values[k] = read_once(nodes.tobytes())[np.arange(len(scaled)), slots]
        return values

    def _frequencies(self) -> list[tuple[int, int]]:
        """Pairs of an eigenvalue and the frequency that it follows from."""
        return [(k, fit.frequency) for k, fit in enumerate(self._fits) if fit.frequency is not None]

    def values(self, batch: Batch) -> Array:
        if not self._fits and self.interpolation and self.interpolation.spline:
            return self.interpolation.spline.values(batch.scaled).T[
                self.interpolation.basis.n_columns :
            ]
        values = self._probes(batch, batch.scaled)
        for row, fit in zip(values, self._fits, strict=True):
            row += (
                sum(part.values(batch.scaled, batch.progress)[:, 0] for part in fit.parts)
                if fit.parts or fit.probe
                else np.nan
            )
        for k, source in self._frequencies():
            values[k] = (2 * np.pi * values[source]) ** 2
        return values

    def estimates(self, batch: Batch) -> Array:
        estimates = np.array(
            [fit.estimate.values(batch.scaled, batch.progress)[:, 0] for fit in self._fits]
        )
        estimates[[not (fit.parts or fit.probe) for fit in self._fits]] = np.nan
        if frequencies := self._frequencies():
            values = self.values(batch)
            for k, source in frequencies:
                estimates[k] = (
                    (2 * np.pi) ** 2
                    * estimates[source]
                    * (2 * np.abs(values[source]) + estimates[source])
                )
        return estimates

    def slopes(self, batch: Batch) -> Array:
        """Indexed by output, point and scaled parameter."""
        if not self._fits and self.interpolation and self.interpolation.spline:
            return self.interpolation.spline.slopes(batch.scaled).swapaxes(0, 1)[
                self.interpolation.basis.n_columns :
            ]
        slopes = np.empty((len(self._fits), *batch.scaled.shape))
        for d, shift in enumerate(DIFFERENCE_STEP * np.eye(batch.scaled.shape[1])):
            above, below = (self._probes(batch, batch.scaled + sign * shift) for sign in (1, -1))
            slopes[..., d] = (above - below) / (2 * DIFFERENCE_STEP)
        for rows, fit in zip(slopes, self._fits, strict=True):
            rows += (
                sum(part.slopes(batch.scaled, batch.progress)[:, 0] for part in fit.parts)
                if fit.parts or fit.probe
                else np.nan
            )
        if frequencies := self._frequencies():
            values = self.values(batch)
            for k, source in frequencies:
                slopes[k] = 2 * (2 * np.pi) ** 2 * values[source][:, None] * slopes[source]
        return slopes

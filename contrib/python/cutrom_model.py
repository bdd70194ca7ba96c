"""Evaluate a saved cutrom model at one point, by its method `interpolation`.

    model = Model("output-moving_hole/model.h5")
    answer = model.evaluate(cx=0.1, cy=0.0, radius=0.3)
    answer.outputs["integral"], model.lift(answer.coefficients)

It does not look at the shape, so it gives a value for a point outside the domain too, and it
leaves `Model.constraint` for the caller to check. The package `cutrom` beside it does both.
"""

from dataclasses import dataclass, field
from os import PathLike

import numpy as np

from cutrom._answers import Answers, Batch
from cutrom._arrays import Array
from cutrom._file import FORMAT_VERSION, open_model
from cutrom._geometry import Geometry
from cutrom._problem import Problem

__all__ = ["FORMAT_VERSION", "Answer", "Array", "Model"]


@dataclass(frozen=True)
class Answer:
    coefficients: Array
    outputs: dict[str, float]
    error_estimate: float | None
    """Of the relative energy error. It is statistical, not a bound."""
    output_estimates: dict[str, float] = field(default_factory=dict)
    """Of the outputs' absolute errors, and statistical too. Format version 1 has none."""


class Model:
    """A transient one answers for its end."""

    def __init__(self, path: str | PathLike[str]) -> None:
        with open_model(path) as file:
            self._problem = problem = Problem(file)
            self._geometry = Geometry(problem, file, None)
            self._answers = Answers(problem, file)
        if self._answers.interpolation is None:
            raise ValueError(f"{path} was not trained for the method interpolation.")
        self._interpolation = self._answers.interpolation
        self.parameter_names = problem.parameter_names
        self.output_names = problem.output_names
        self.bounds = problem.bounds
        self.nodes = problem.nodes
        self.constraint = problem.constraint

    def evaluate(self, /, **parameters: float) -> Answer:
        if set(parameters) != set(self.parameter_names):
            raise ValueError(f"Give the parameters {', '.join(self.parameter_names)}.")
        point = {name: np.array([value], dtype=float) for name, value in parameters.items()}
        self._problem.check_range(point)
        batch = Batch(
            self._problem.scaled(point, 1),
            np.ones(1),
            lambda position: self._geometry.material_at(list(position[: len(self.nodes)]), point),
        )

        def by_name(values: Array) -> dict[str, float]:
            return dict(zip(self.output_names, values[:, 0].tolist(), strict=True))

        estimate = self._interpolation.error_estimate(batch)
        return Answer(
            self._interpolation.coefficients(batch)[0],
            by_name(self._answers.values(batch)),
            None if estimate is None else float(estimate[0]),
            by_name(self._answers.estimates(batch)) if self._answers.has_estimates else {},
        )

    def lift(self, coefficients: Array) -> Array:
        """The field at the nodes, indexed [x, y, dof] or [x, y, z, dof].

        A node's dofs are its components, for each material.
        """
        values = self._interpolation.basis.times(coefficients).reshape(
            *reversed(self._problem.extent), -1
        )
        return values.swapaxes(0, len(self.nodes) - 1)

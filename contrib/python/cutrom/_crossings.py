"""Where a level set vanishes on the lines between the mesh's nodes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._arrays import Array, Mask

#: Takes positions, with a row for each.
Function = Callable[[Array], Array]

#: Each halves an interval, or takes a third off it.
STEPS = 24


@dataclass(frozen=True)
class Edges:
    """Lines between two points, with a row for each, and the level set at their ends."""

    starts: Array
    ends: Array
    at_starts: Array
    at_ends: Array

    @staticmethod
    def of_lattice(nodes: Array, values: Array, is_wanted: Mask | None = None) -> "Edges":
        """Those whose ends differ in sign; or else those with one sign and a wanted end."""
        parts = []
        for axis in range(values.ndim):
            along, positions = np.moveaxis(values, axis, 0), np.moveaxis(nodes, axis, 0)
            chosen = (along[1:] < 0) != (along[:-1] < 0)
            if is_wanted is not None:
                wanted = np.moveaxis(is_wanted, axis, 0)
                chosen = ~chosen & (wanted[1:] | wanted[:-1])
            parts.append(
                [x[chosen] for x in (positions[1:], positions[:-1], along[1:], along[:-1])]
            )
        return Edges(*map(np.concatenate, zip(*parts, strict=True)))

    def linear_roots(self) -> Array:
        share = self.at_starts / (self.at_starts - self.at_ends)
        return self.starts + share[:, None] * (self.ends - self.starts)

    def roots(self, level_set: Function) -> Array:
        """On their negative side."""
        is_negative = (self.at_starts < 0)[:, None]
        inner = np.where(is_negative, self.starts, self.ends)
        outer = np.where(is_negative, self.ends, self.starts)
        for _ in range(STEPS):
            middle = (inner + outer) / 2
            is_inside = (level_set(middle) < 0)[:, None]
            inner, outer = np.where(is_inside, middle, inner), np.where(is_inside, outer, middle)
        return inner


def hidden_roots(level_set: Function, nodes: Array, values: Array) -> Array:
    """The two sides of each wall or gap that passes between two nodes."""
    rises = np.zeros_like(values)
    for axis in range(values.ndim):
        steps = np.moveaxis(np.abs(np.diff(values, axis=axis)), axis, 0)
        own = np.moveaxis(rises, axis, 0)
        own[1:] = np.maximum(own[1:], steps)
        own[:-1] = np.maximum(own[:-1], steps)
    edges = Edges.of_lattice(nodes, values, np.abs(values) <= rises)

    sign = np.where(edges.at_starts < 0, -1, 1)
    low, high = edges.starts, edges.ends
    for _ in range(STEPS):
        first, second = (2 * low + high) / 3, (low + 2 * high) / 3
        falls = (sign * level_set(first) > sign * level_set(second))[:, None]
        low, high = np.where(falls, first, low), np.where(falls, high, second)
    middles = (low + high) / 2
    at_middles = level_set(middles)
    found = (at_middles < 0) != (edges.at_starts < 0)
    return np.concatenate(
        [
            Edges(ends[found], middles[found], at_ends[found], at_middles[found]).roots(level_set)
            for ends, at_ends in ((edges.starts, edges.at_starts), (edges.ends, edges.at_ends))
        ]
    )

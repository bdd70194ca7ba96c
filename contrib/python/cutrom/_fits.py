"""Functions of the scaled parameters and of time. Points and results have a row for each point.

`progress` is the time over the end time.
"""

from dataclasses import dataclass

import h5py
import numpy as np

from ._arrays import Array, Indices
from ._file import numbers, optional, require, text

#: So many distances at a time stay in the processor's cache.
BLOCK = 16384
KERNELS = ("none", "linear", "cubic", "quintic", "gaussian", "inverse_quadratic", "matern")


def _decay(x: Array) -> Array:
    """exp(−x) − 1, to round-off of its largest entry. Without AVX-512, NumPy's expm1 is slow."""
    if not x.max() <= 1:
        return np.exp(-x) - 1
    # Padé's approximant of degree 7 is (even − odd)/(even + odd).
    square = x * x
    even, odd = 56 * square, square + 1512
    even += 25200
    for part, terms in ((even, (1995840, 17297280)), (odd, (277200, 8648640))):
        for term in terms:
            part *= square
            part += term
    odd *= x
    even += odd
    odd *= -2
    return np.divide(odd, even, out=odd)


def _kernel(name: str, squares: Array) -> Array:
    """Of the squared distances, which it may overwrite."""
    if name == "gaussian":
        return _decay(squares)
    if name == "inverse_quadratic":
        return np.divide(squares, -1 - squares, out=squares)
    r = np.sqrt(squares)
    if name == "matern":
        rise = r + squares / 3
        return (1 + rise) * _decay(r) + rise
    for _ in range(("linear", "cubic", "quintic").index(name)):
        r *= squares
    return r


def _kernel_slope(name: str, squares: Array) -> Array:
    """With respect to the squared distance. At the kink of the distance itself it is 0."""
    if name == "gaussian":
        return -np.exp(-squares)
    if name == "inverse_quadratic":
        return -1 / (1 + squares) ** 2
    r = np.sqrt(squares)
    if name == "matern":
        return -(1 + r) * np.exp(-r) / 6
    if name == "linear":
        return np.divide(0.5, r, out=np.zeros_like(r), where=r > 0)
    return 1.5 * r if name == "cubic" else 2.5 * r * squares


def _steps(progress: Array, count: int) -> tuple[Indices, Array]:
    """The step before each time, and the share of the way to the next."""
    first = np.clip(progress * count, 0, count - 1).astype(np.intp)
    return first, progress * count - first


def _read_exponents(group: h5py.Group, dimension: int) -> Indices:
    """The first monomial is 1, and each other is an earlier one times its first coordinate."""
    exponents = numbers(group, "exponents", None, dimension).clip(-1, 100).astype(np.intp)
    rows = exponents.tolist()
    require(rows and not any(rows[0]), group, "exponents", "do not start with the constant")
    known = {tuple(rows[0])}
    for powers in rows[1:]:
        raised = next((d for d, power in enumerate(powers) if power > 0), None)
        parent = tuple(power - (d == raised) for d, power in enumerate(powers))
        follows = raised is not None and parent in known
        require(follows, group, "exponents", "have a monomial that follows from no earlier one")
        known.add(tuple(powers))
    return exponents


@dataclass(frozen=True)
class KernelSum:
    """A kernel about each centre, plus a polynomial."""

    kernel: str
    inverse_lengths: Array
    centres: Array
    exponents: Indices
    weights: Array

    @classmethod
    def read(cls, group: h5py.Group, dimension: int, count: int) -> "KernelSum":
        """Of `count` functions."""
        kernel = text(group, "kernel")
        require(kernel in KERNELS, group, "kernel", "names no kernel")
        inverse_lengths = numbers(group, "inverse_lengths", dimension)
        centres = numbers(group, "centres", None, dimension)
        return cls.read_weights(group, kernel, inverse_lengths, centres, count)

    @classmethod
    def read_weights(
        cls,
        group: h5py.Group,
        kernel: str,
        inverse_lengths: Array,
        centres: Array,
        count: int | None,
    ) -> "KernelSum":
        exponents = _read_exponents(group, centres.shape[1])
        weights = numbers(group, "weights", len(centres) + len(exponents), count)
        return cls(kernel, inverse_lengths, centres, exponents, weights)

    def squares(self, points: Array) -> Array:
        squares = np.zeros((len(points), len(self.centres)))
        for along, centres, factor in zip(
            points.T, self.centres.T, self.inverse_lengths, strict=True
        ):
            squares += ((along[:, None] - centres) * factor) ** 2
        return squares

    def _monomials(self, points: Array, exponents: Indices) -> Array:
        """A row for each monomial."""
        monomials = np.ones((len(exponents), len(points)))
        for along, powers in zip(points.T, exponents.T, strict=True):
            power = np.ones(len(points))
            for degree in range(1, powers.max() + 1):
                power *= along
                for row in np.flatnonzero(powers == degree):
                    monomials[row] *= power
        return monomials

    def _blocks(self, count: int) -> list[slice]:
        if len(self.centres) == 0 or self.kernel == "none":
            return []
        step = max(BLOCK // len(self.centres), 1)
        return [slice(first, first + step) for first in range(0, count, step)]

    def values(self, points: Array) -> Array:
        count = len(self.centres)
        values = self._monomials(points, self.exponents).T @ self.weights[count:]
        # |p − c|² as one product. Its round-off near a centre would spoil only the kernel r.
        p, c = points * self.inverse_lengths, self.centres * self.inverse_lengths
        left = np.column_stack([p, (p * p).sum(axis=1), np.ones(len(p))])
        right = np.vstack([-2 * c.T, np.ones(count), (c * c).sum(axis=1)])
        for block in self._blocks(len(points)):
            squares = (
                self.squares(points[block])
                if self.kernel == "linear"
                else np.abs(left[block] @ right)
            )
            values[block] += _kernel(self.kernel, squares) @ self.weights[:count]
        return values

    def slopes(self, points: Array) -> Array:
        """Indexed by point, function and coordinate."""
        count, dimension = self.centres.shape
        slopes = np.empty((len(points), self.weights.shape[1], dimension))
        for d, unit in enumerate(np.eye(dimension, dtype=np.intp)):
            lowered = self._monomials(points, np.maximum(self.exponents - unit, 0))
            slopes[..., d] = lowered.T @ (self.exponents[:, d, None] * self.weights[count:])
        for block in self._blocks(len(points)):
            factors = 2 * _kernel_slope(self.kernel, self.squares(points[block]))
            for d, length in enumerate(self.inverse_lengths):
                gaps = points[block, d, None] - self.centres[:, d]
                slopes[block, :, d] += length**2 * (factors * gaps) @ self.weights[:count]
        return slopes


class Fit:
    """A group of the file with a kernel sum, and what turns that into `count` functions."""

    def __init__(self, group: h5py.Group, dimension: int, count: int = 1) -> None:
        self._logarithm = optional(group, "logarithm", 2)
        self._profile = optional(group, "profile", None)
        require(self._profile is None or len(self._profile) > 1, group, "profile", "has no steps")
        self._patterns = optional(group, "patterns", None, None)
        if self._patterns is not None:
            rows, columns = self._patterns.shape
            is_whole = columns > 0 and 0 < 2 * count <= rows and rows % count == 0
            require(is_whole, group, "patterns", "has no whole number of steps")
            self._patterns, count = self._patterns.reshape(-1, count, columns), columns - 1
        self._sum = KernelSum.read(group, dimension, count)

    @staticmethod
    def _in_time(patterns: Array, weights: Array, progress: Array) -> Array:
        """The weights are indexed by point, pattern and anything."""
        first, share = _steps(progress, len(patterns) - 1)
        before, after = patterns[first] @ weights, patterns[first + 1] @ weights
        return (1 - share[:, None, None]) * before + share[:, None, None] * after

    def values(self, points: Array, progress: Array) -> Array:
        values = self._sum.values(points)
        if self._logarithm is not None:
            values = self._logarithm[0] + self._logarithm[1] * np.exp(values)
        if self._profile is not None:
            values *= np.interp(progress, np.linspace(0, 1, len(self._profile)), self._profile)[
                :, None
            ]
        if self._patterns is None:
            return values
        weights = np.column_stack([np.ones(len(points)), values])
        return self._in_time(self._patterns, weights[..., None], progress)[..., 0]

    def slopes(self, points: Array, progress: Array) -> Array:
        """Indexed by point, function and coordinate."""
        slopes = self._sum.slopes(points)
        if self._logarithm is not None:
            slopes *= self._logarithm[1] * np.exp(self._sum.values(points))[..., None]
        return (
            slopes
            if self._patterns is None
            else self._in_time(self._patterns[..., 1:], slopes, progress)
        )

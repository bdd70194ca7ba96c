"""Types and small tools that the modules share."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def lagrange(nodes: Array, x: Array) -> Array:
    """Lagrange's polynomials at x, for the nodes along the last axis, which the result keeps."""
    count = nodes.shape[-1]
    weights = np.ones((*x.shape, count))
    for i in range(count):
        for j in range(count):
            if j != i:
                weights[..., i] *= (x - nodes[..., j]) / (nodes[..., i] - nodes[..., j])
    return weights


def block_offsets(extent: Sequence[int], sizes: Sequence[int]) -> Indices:
    """The numbers of a block of a lattice, from its first. In both, x runs fastest."""
    return np.ravel_multi_index(tuple(np.indices(sizes)), extent, order="F").ravel(order="F")


def tensor_weights(factors: Sequence[Array]) -> Array:
    """For each row, the products of one weight of each direction, with x running fastest."""

    def join(earlier: Array, later: Array) -> Array:
        return (later[:, :, None] * earlier[:, None, :]).reshape(len(later), -1)

    return functools.reduce(join, factors)

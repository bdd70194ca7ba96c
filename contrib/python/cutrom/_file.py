"""The datasets of a model file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from ._arrays import Array, Indices

FORMAT_VERSION = 2
MOST_BYTES_IN_MEMORY = 250_000_000


def _open(path: str | os.PathLike[str]) -> h5py.File:
    """A cluster's file system may have no locks, and a file that is open already may demand one."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:
        return h5py.File(path, "r")


@contextmanager
def open_model(path: str | os.PathLike[str]) -> Iterator[h5py.File]:
    """Turns what goes wrong in reading into a ValueError that names the file."""
    with open(path, "rb"):
        pass
    try:
        # It closes with the last dataset that is kept.
        file = _open(path)
        if file.attrs.get("format") not in ("cutrom model", b"cutrom model"):
            raise ValueError(f"{path} is not a cutrom model.")
        if file.attrs["format_version"] > FORMAT_VERSION:
            raise ValueError(f"{path} has a newer format than this reader knows. Update it.")
        yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"{path} is not a cutrom model, or is damaged: {error}") from error


def text(group: h5py.Group, name: str) -> str:
    """A long one is stored as a list of one."""
    return bytes(np.ravel(group[name][()])[0]).decode(errors="replace")


def integer(group: h5py.Group, name: str) -> int:
    return int(group[name][0])


def optional(group: h5py.Group, name: str) -> Array | None:
    return group[name][()] if name in group else None


class Tall:
    """A matrix with about a row for each dof. A large one stays in its file."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._values: Any = dataset[()] if dataset.nbytes <= MOST_BYTES_IN_MEMORY else dataset
        self.n_rows: int = dataset.shape[0]
        self.n_columns: int = dataset.shape[1]

    def rows(self, numbers: Indices) -> Array:
        if isinstance(self._values, np.ndarray):
            return self._values[numbers]
        ascending, places = np.unique(numbers, return_inverse=True)
        return self._values[ascending][places.reshape(numbers.shape)]

    def times(self, weights: Array) -> Array:
        step = 100_000
        starts = range(0, self.n_rows, step)
        return np.concatenate([self._values[first : first + step] @ weights for first in starts])

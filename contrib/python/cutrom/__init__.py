"""Evaluates cutrom's reduced order models, with NumPy and h5py alone.

>>> model = cutrom.load("output-moving_hole/model.h5")
>>> model.outputs(cx=numpy.linspace(-0.2, 0.2, 50), cy=0.1, radius=0.3)["integral"]
>>> model.field(cx=0.1, cy=0.1, radius=0.3)
"""

from ._model import Model, load

__all__ = ["Model", "load"]

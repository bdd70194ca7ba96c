"""What a user would do without a reduced model: fit a curve through the outputs of the solves.

curve_fit_peer.py points MODEL.h5 POINTS.csv                 writes the model's snapshot points
curve_fit_peer.py errors MODEL.h5 SNAPSHOTS.csv TRUTH.csv    prints each fit's mean errors
curve_fit_peer.py answers MODEL.h5 SNAPSHOTS.csv POINTS.csv  prints SciPy's outputs and their cost
"""

import json
import sys
import timeit
import warnings

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

Array = NDArray[np.float64]


def scipy_fit(points: Array, values: Array) -> RBFInterpolator:
    return RBFInterpolator(points, values, kernel="quintic", degree=3)


def by_scipy(points: Array, values: Array, fresh: Array) -> Array:
    return scipy_fit(points, values)(fresh)


def by_scikit_learn(points: Array, values: Array, fresh: Array) -> Array:
    """With a length for each parameter and a nugget, by maximum likelihood from three starts."""
    kernel = ConstantKernel(1, (1e-3, 1e8)) * RBF(
        np.ones(points.shape[1]), (1e-2, 1e3)
    ) + WhiteKernel(1e-6, (1e-14, 1))
    process = GaussianProcessRegressor(
        kernel, alpha=1e-12, normalize_y=True, n_restarts_optimizer=2, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return process.fit(points, values).predict(fresh)


def run(task: str, model: str, *tables: str) -> dict[str, object]:
    with h5py.File(model) as file:
        names = file["description/parameter_names"][()].decode().split()
        outputs = file["description/output_names"][()].decode().split()
        lower, upper = file["description/parameter_bounds"][()].T
        if task == "points":
            points = file["training/points"][()]
            np.savetxt(tables[0], points, delimiter=",", header=",".join(names), comments="")
            return {}

    snapshots, truth = (np.genfromtxt(table, delimiter=",", names=True) for table in tables)
    points, fresh = (
        2 * (np.column_stack([table[n] for n in names]) - lower) / (upper - lower) - 1
        for table in (snapshots, truth)
    )
    if task == "answers":
        fit = scipy_fit(points, np.column_stack([snapshots[output] for output in outputs]))
        seconds = min(timeit.repeat(lambda: fit(fresh[:1]), number=100)) / 100
        return {"seconds": seconds, **dict(zip(outputs, fit(fresh).T.tolist(), strict=True))}
    return {
        library: {
            output: np.abs(by(points, snapshots[output], fresh) - truth[output]).mean()
            for output in outputs
        }
        for library, by in (("SciPy", by_scipy), ("scikit-learn", by_scikit_learn))
    }


if __name__ == "__main__":
    print(json.dumps(run(*sys.argv[1:])))

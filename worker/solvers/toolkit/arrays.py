"""Short names for the array types, and sums by label."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def sums_by(labels: Ints, values: ArrayLike, count: int = 0) -> Floats:
    """The sum of the values with each label, for at least `count` labels."""
    return np.bincount(labels, np.asarray(values), count).astype(float, copy=False)

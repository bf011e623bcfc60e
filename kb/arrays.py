"""Names for the array types used throughout, and one helper."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]


def distinct(*numbers: NDArray[np.integer[Any]]) -> Ints:
    """The sorted set of whole numbers. Unlike `np.unique`, it does not import `numpy.ma` (50 ms)."""
    ordered = np.sort(np.concatenate(numbers, axis=None)).astype(np.int32)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])

"""Names for the array types used throughout, and one helper."""

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike as ArrayLike
    from numpy.typing import NDArray as NDArray
else:  # numpy's own aliases take longer to import than a short file to recognize
    ArrayLike, NDArray = Any, np.ndarray[Any, np.dtype[TypeVar("Scalar")]]

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]


def distinct(*numbers: NDArray[np.integer[Any]] | list[int]) -> Ints:
    """The sorted set of whole numbers. Unlike `np.unique`, it does not import `numpy.ma` (50 ms)."""
    ordered = np.sort(np.concatenate(numbers, axis=None)).astype(np.int32)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])

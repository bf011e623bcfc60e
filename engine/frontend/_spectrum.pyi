import numpy as np
from numpy.typing import NDArray

from ...kb.arrays import Floats

def power_at(samples: Floats, centres: NDArray[np.intp]) -> Floats: ...

"""Fisher's linear discriminants."""

import numpy as np

from ...kb.arrays import Doubles


def discriminants(between: Doubles, within: Doubles) -> Doubles:
    """Columns along which the scatter `within` is 1, from the least scatter `between` to the most."""
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    return np.asarray(whitening.T @ np.linalg.eigh(whitening @ between @ whitening.T)[1])

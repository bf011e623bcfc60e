"""Adam's steps for the confidence's small models."""

from collections.abc import Iterable

import numpy as np

from ...kb.arrays import ArrayLike, Floats


class Adam:
    """Changes `weights` in place. Its caller warms the rate up, so the moments are not corrected for bias."""

    def __init__(self, start: Iterable[ArrayLike]) -> None:
        self.weights = [np.array(one, np.float32) for one in start]
        self._moments = [np.zeros((2, *one.shape), np.float32) for one in self.weights]

    def step(self, gradients: Iterable[Floats], rate: float) -> None:
        for weights, moments, change in zip(self.weights, self._moments, gradients, strict=True):
            moments[0] += 0.1 * (change - moments[0])
            moments[1] += 0.01 * (change**2 - moments[1])
            weights -= rate * moments[0] / (np.sqrt(moments[1]) + 1e-6)

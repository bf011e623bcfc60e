"""The cross-entropy of each frame on its own, against a teacher's likely states."""

from dataclasses import dataclass

import numpy as np

from ...engine.evaluators.acoustic_model import softmax
from ...kb.arrays import Floats, Ints


@dataclass(frozen=True)
class FrameLossOptions:
    smoothing: float = 0.02  # of each label, spread over all states
    # This share accepts the right phone in any context, so that guessing a word by its neighbours pays less.
    any_context: float = 0.35


FRAME_LOSS = FrameLossOptions()


class FrameLoss:
    """`owners` gives each state's phone and part."""

    def __init__(self, owners: Ints) -> None:
        self._owners = owners
        self._membership = np.eye(owners.max() + 1, dtype=np.float32)[owners]

    def __call__(self, logits: Floats, edges: Ints, states: Ints, shares: Floats) -> tuple[Floats, float]:
        """The gradient by the logits, and the summed cross-entropy. The targets are (frames, choices)."""
        options, frames, error = FRAME_LOSS, np.arange(len(logits))[:, None], softmax(logits)
        cross_entropy = -(shares * np.log(error[frames, states] + 1e-20)).sum()
        heard = error @ self._membership + np.float32(1e-20)
        wanted = np.zeros_like(heard)
        np.add.at(wanted, (frames, self._owners[states]), shares)
        error *= (1 - options.any_context * wanted / heard).take(self._owners, axis=1)
        np.add.at(error, (frames, states), shares * (options.any_context + options.smoothing - 1))
        error -= options.smoothing / error.shape[1]
        return error, float(cross_entropy)

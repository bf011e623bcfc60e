"""What the networks say of each 20 ms frame, before anything that depends on the whole utterance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...kb.arrays import Floats


@dataclass(frozen=True, eq=False)
class RawScores:
    """The network's output before the biases, which depend on the whole utterance."""

    costs: Floats  # (frames, tied states): negative log scaled likelihoods, but for a constant in each frame
    posteriors: Floats  # (frames, phones)
    power: Floats  # the loudness

    def __len__(self) -> int:
        return len(self.power)

    def __getitem__(self, frames: slice) -> "RawScores":
        return RawScores(self.costs[frames], self.posteriors[frames], self.power[frames])

    @classmethod
    def joined(cls, pieces: Sequence["RawScores"]) -> "RawScores":
        return cls(
            np.concatenate([one.costs for one in pieces]),
            np.concatenate([one.posteriors for one in pieces]),
            np.concatenate([one.power for one in pieces]),
        )

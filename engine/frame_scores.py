"""The records that the acoustic model hands to the later stages."""

from dataclasses import dataclass

from ..kb.arrays import Floats, Ints
from .frontend.signal import Signal


@dataclass(frozen=True, eq=False)
class FrameScores:
    """One frame every 20 ms, and one for each long silence that was skipped."""

    starts: Ints  # each frame's first 10 ms step, then the end
    costs: Floats  # (frames, tied states): negative log scaled likelihoods, above the frame's best
    posteriors: Floats  # (frames, phones)


@dataclass(frozen=True, eq=False)
class Utterance:
    """A signal, and the network's scores for it."""

    signal: Signal
    scores: FrameScores | None = None  # None without a network

    @property
    def frame_scores(self) -> FrameScores:
        if self.scores is None:
            raise ValueError("the utterance has not been scored by an acoustic model")
        return self.scores

"""The acoustic model: a signal to the costs of tied states and the posteriors of phones."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...kb.arrays import Floats
from ...kb.knowledge import KnowledgeBase
from ...kb.tying import PARTS
from ..frame_scores import FrameScores
from ..frontend._frames import largest_size
from ..frontend.activity import active_stretches
from ..frontend.filterbank import bands_at, loudness
from ..frontend.signal import Signal, frame_centres
from ..frontend.stacking import STRIDE
from ..kernels import _kernels
from ..network.networks import EncoderNetwork, SpectralNetwork, Stretches
from ._scores import silence_bias
from .raw_scores import RawScores

if TYPE_CHECKING:
    from .score_stream import ScoreStream

OBSTRUENTS = ("P", "T", "K", "B", "D", "G", "CH", "JH", "F", "V", "TH", "DH", "S", "Z", "SH", "ZH", "HH")


@dataclass(frozen=True)
class ScoringOptions:
    """Costs are in nats, and frames are 20 ms long."""

    biased: bool = True  # apply the silence bias and the edge cap; training realigns without them
    # Silence gains up to this much a frame as the level falls through this range, in dB from the peak.
    # Other people's voices lie there.
    silence_bias: float | None = None  # None for the network's own
    silence_bias_db: tuple[float, float] = (-22.0, -12.0)
    # Trimming by loudness cuts off obstruents, so in a recording's outer frames their cost is capped.
    edge_frames: int = 3
    edge_cap: float = 0.5
    skipped_speech_cost: float = 30.0  # of a phone over a silence that was skipped


DEFAULT_SCORING = ScoringOptions()
# For aligning, where the biases would take weak consonants for silence.
UNBIASED = ScoringOptions(biased=False)


def softmax(logits: Floats) -> Floats:
    probabilities = np.array(logits, np.float32, order="C")
    _kernels.softmax(probabilities)
    return probabilities


class AcousticModel:
    """A knowledge base's network or, where it also has an encoder, the weighted mean of the two."""

    def __init__(
        self, kb: KnowledgeBase, options: ScoringOptions = DEFAULT_SCORING, *, compact: bool = False
    ) -> None:
        """`compact` saves the memory of the float weights, which only training needs."""
        self._options, states = options, kb.tying.state_count
        self.spectral = SpectralNetwork.from_section(kb.model("network"), states, len(kb.phones), compact)
        self.encoder = (
            EncoderNetwork.from_section(kb.model("encoder"), states) if "encoder" in kb.models else None
        )
        self._log_priors = self.spectral.log_priors
        if self.encoder:
            self._log_priors = _blend(self._log_priors, self.encoder.log_priors, self.encoder.weight)
        state_phones, self._phones = kb.tying.owners() // PARTS, len(kb.phones)
        ends = (state_phones != np.concatenate([state_phones[1:], [-1]])).nonzero()[0]
        self._runs = np.stack([ends + 1, state_phones[ends]], axis=1).astype(np.int32)
        self._skipped_costs = (state_phones > 0) * np.float32(options.skipped_speech_cost)
        caps = [options.edge_cap if phone in OBSTRUENTS else np.inf for phone in kb.phones]
        self._edge_caps = np.array(caps, np.float32)[state_phones]

    def scores(self, signal: Signal) -> FrameScores:
        """Long silences are skipped."""
        bands = bands_at(signal.samples, frame_centres(signal.samples))
        power, stretches = loudness(bands), active_stretches(bands, STRIDE)
        heard = np.concatenate([power[start * STRIDE : end * STRIDE : STRIDE] for start, end in stretches])
        raw = self._convert(self._logits(signal, bands, power, stretches), heard)
        return self._frame_scores(raw, stretches, largest_size(power), signal.frames)

    def state_posteriors(self, signal: Signal) -> Floats:
        """(20 ms frames, tied states). In a long silence, state 0 is certain."""
        bands = bands_at(signal.samples, frame_centres(signal.samples))
        stretches = active_stretches(bands, STRIDE)
        posteriors = np.zeros((-(-signal.frames // STRIDE), len(self._log_priors)), np.float32)
        posteriors[:, 0] = 1
        active = np.concatenate([np.arange(*stretch) for stretch in stretches])
        posteriors[active] = softmax(self._logits(signal, bands, loudness(bands), stretches))
        return posteriors

    def stream(self) -> "ScoreStream | None":
        """None if the model needs the whole utterance."""
        from .score_stream import ScoreStream

        streams = self.spectral.streams and not self.encoder
        return ScoreStream(self.spectral.quantised, self._convert) if streams else None

    def utterance_scores(self, raw: RawScores, signal: Signal) -> FrameScores:
        """From a stream's scores for the frames of `signal`."""
        return self._frame_scores(raw, [(0, len(raw))], float(raw.power.max()), signal.frames)

    def biased_costs(self, raw: RawScores, peak: float | Floats) -> Floats:
        """Above each frame's best, after the silence bias against the loudness `peak`."""
        costs = np.empty_like(raw.costs)
        _kernels.above_best(raw.costs, self._silence_bias(raw.power, peak), costs)
        return costs

    def _silence_bias(self, power: Floats, peak: float | Floats) -> Floats:
        options, peaks = self._options, np.array(peak, np.float32, ndmin=1)
        most = self.spectral.silence_bias if options.silence_bias is None else options.silence_bias
        return silence_bias(power, peaks, options.biased * most, *options.silence_bias_db)

    def _logits(self, signal: Signal, bands: Floats, power: Floats, stretches: Stretches) -> Floats:
        logits = self.spectral.logits(bands, power, stretches)
        if self.encoder:
            return _blend(logits, self.encoder.logits(signal.samples, stretches), self.encoder.weight)
        return logits

    def _convert(self, logits: Floats, power: Floats) -> RawScores:
        """The array of logits becomes that of the costs."""
        posteriors = _kernels.state_scores(logits, self._log_priors, self._runs, self._phones)
        return RawScores(logits, posteriors, power)

    def _frame_scores(self, raw: RawScores, stretches: Stretches, peak: float, end: int) -> FrameScores:
        """`raw` holds the frames of the stretches. Each gap between them becomes one frame of silence."""
        count = -(-end // STRIDE)
        if len(raw) == count:
            costs, times = self.biased_costs(raw, peak), [*range(0, end, STRIDE), end]
            self._cap_edges(costs, 0, 0)
            return FrameScores(np.array(times, np.int32), costs, raw.posteriors)
        bias = self._silence_bias(raw.power, peak)
        starts: list[int] = []
        reached = taken = 0
        costs = np.empty((len(raw) + len(stretches) + 1, raw.costs.shape[1]), np.float32)
        posteriors = np.zeros((len(costs), self._phones), np.float32)
        for start, stop in (*stretches, (count, count)):
            if reached < start:
                costs[len(starts)], posteriors[len(starts), 0] = self._skipped_costs, 1
                starts.append(reached * STRIDE)
            if start < stop:
                given, made = (
                    slice(taken, taken + stop - start),
                    slice(len(starts), len(starts) + stop - start),
                )
                _kernels.above_best(raw.costs[given], bias[given], costs[made])
                posteriors[made] = raw.posteriors[given]
                self._cap_edges(costs[made], start, count - stop)
                starts += range(start * STRIDE, stop * STRIDE, STRIDE)
            reached, taken = stop, taken + stop - start
        return FrameScores(
            np.array([*starts, end], np.int32), costs[: len(starts)], posteriors[: len(starts)]
        )

    def _cap_edges(self, costs: Floats, before: int, after: int) -> None:
        """In place, for a stretch with so many of the recording's frames before and after it."""
        reach = self._options.edge_frames if self._options.biased else 0
        for outer in (costs[: max(reach - before, 0)], costs[max(len(costs) - reach + after, 0) :]):
            if len(outer):
                np.minimum(outer, self._edge_caps, out=outer)


def _blend(first: Floats, second: Floats, weight: float) -> Floats:
    return np.asarray(first + np.float32(weight) * (second - first))

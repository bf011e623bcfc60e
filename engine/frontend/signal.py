"""A recording at the engine's one rate, with its spectrum on the common 10 ms frame grid."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...kb.arrays import Doubles, Floats, NDArray
from ...rules.errors import WordshapeError
from ..options import LONGEST_UTTERANCE_SECONDS
from ._frames import largest_size
from .clipping import restore_peaks
from .spectrum import WINDOW as WINDOW
from .spectrum import power_at

RATE = 16000
HOP = 160
FFT_SIZE = 512
FRAME_SECONDS = HOP / RATE
BIN_HERTZ = (np.arange(FFT_SIZE // 2 + 1) * RATE / FFT_SIZE).astype(np.float32)

T = TypeVar("T")


def split_frames(samples: Floats, width: int = WINDOW) -> Floats:
    """A view of shape (frames, width) in which frame t is centred on the t-th 10 ms."""
    count = -(-len(samples) // HOP)
    before = max(width - HOP, 0) // 2
    padded = np.zeros(count * HOP + width, np.float32)
    padded[before : before + len(samples)] = samples
    return np.lib.stride_tricks.sliding_window_view(padded, width)[::HOP][:count]


def frame_centres(samples: Floats) -> NDArray[np.intp]:
    return np.arange(HOP // 2, len(samples) + HOP // 2, HOP)


def power_spectrum(samples: Floats) -> Floats:
    """Hamming-windowed power, of shape (frames, 257)."""
    return power_at(np.ascontiguousarray(samples, np.float32), frame_centres(samples))


class Signal:
    """Mono float32 samples at 16 kHz. What is derived from them is computed once."""

    def __init__(self, samples: Floats | Doubles) -> None:
        self.samples = np.ascontiguousarray(samples, np.float32)
        self.frames = -(-len(samples) // HOP)
        self._derived: dict[Callable[[Signal], Any], Any] = {}

    @cached_property
    def power(self) -> Floats:
        return power_spectrum(self.samples)

    def derive(self, analysis: Callable[["Signal"], T]) -> T:
        """`analysis(self)`, remembered, so that engines and rules share their measurements."""
        if analysis not in self._derived:
            self._derived[analysis] = analysis(self)
        found: T = self._derived[analysis]
        return found


def checked_signal(samples: Floats) -> Signal:
    """One utterance, unclipped, at a level at which float32 powers neither vanish nor overflow."""
    if samples.ndim != 1:
        raise WordshapeError(f"samples must be mono, of shape (n,), not {samples.shape}")
    if len(samples) > LONGEST_UTTERANCE_SECONDS * RATE:
        raise WordshapeError(f"one utterance may last {LONGEST_UTTERANCE_SECONDS} s at most: use --split")
    plain = samples.dtype == np.float32 and samples.flags.c_contiguous
    peak = largest_size(samples) if plain else float(np.abs(samples, dtype=np.float64).max(initial=0))
    if not math.isfinite(peak):
        raise WordshapeError("the samples hold NaN or infinite values")
    if peak and not 1e-3 < peak < 1e3:
        samples, peak = (samples.astype(np.float64) / peak).astype(np.float32), 1.0
    return Signal(restore_peaks(samples, peak))

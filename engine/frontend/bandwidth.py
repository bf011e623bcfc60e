"""Telling 8 kHz recordings from wideband ones, and making the second sound like the first."""

import numpy as np

from .signal import RATE, Signal

TELEPHONE_HERTZ = (3700, 3950)  # where a resampled 8 kHz recording starts to fade, and where it is gone


def is_narrowband(signal: Signal) -> bool:
    spectrum = signal.power.sum(axis=0, dtype=np.float64)
    upper = spectrum[len(spectrum) * 9 // 16 :].sum()
    middle = spectrum[len(spectrum) * 5 // 16 : len(spectrum) * 7 // 16].sum()
    # The window leaks a little of the whole into the upper band, however empty that is.
    return bool(upper < 0.01 * middle + 2e-5 * spectrum.sum())


def narrowed(signal: Signal) -> Signal:
    if is_narrowband(signal):
        return signal
    size = 1 << (len(signal.samples) + RATE // 50).bit_length()
    gain = np.interp(np.fft.rfftfreq(size, 1 / RATE), TELEPHONE_HERTZ, (1, 0))
    narrow = np.fft.irfft(np.fft.rfft(signal.samples, size) * gain)[: len(signal.samples)]
    return Signal(narrow.astype(np.float32))

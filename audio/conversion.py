"""Blocks at any rate and with any channels to the engine's samples: mono float32 at 16 kHz."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..engine.frontend._frames import largest_size
from ..engine.frontend.signal import RATE
from ..kb.arrays import ArrayLike, Floats, NDArray
from .errors import AudioError

LOWEST_RATE, HIGHEST_RATE = 4000, 768_000
MOST_CHANNELS = 64


@dataclass(frozen=True)
class ConversionOptions:
    """The constants of mixing channels down."""

    inverted_correlation: float = -0.3  # with the loudest channel; under it, mixing would cancel the speech
    dead_channel_power: float = 1e-4  # of the loudest channel's; a weaker one would only lower the level
    negligible_offset_power: float = 0.0025  # of the signal's; leaving it keeps digital silence at zero


CONVERSION = ConversionOptions()


def check_rate(rate: float) -> None:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise AudioError(f"the sample rate must be {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate}")


class Converter:
    """Turns successive blocks of shape (frames, channels) into mono at 16 kHz."""

    def __init__(self, rate: float, channels: int, channel: int | None = None) -> None:
        check_rate(rate)
        if not 1 <= channels <= MOST_CHANNELS:
            raise AudioError(f"a recording has 1 to {MOST_CHANNELS} channels, not {channels}")
        if channel is not None and not 1 <= channel <= channels:
            raise AudioError(f"there is no channel {channel}: the recording has {channels}, counted from 1")
        self._channel = 1 if channels == 1 else channel
        self._covariance = np.zeros((channels, channels))
        self._resampler = None
        if rate != RATE:
            import soxr

            self._resampler = soxr.ResampleStream(rate, RATE, 1)

    def convert(self, block: Floats, *, last: bool = False) -> Floats:
        """`last` does what `finish` would."""
        if not largest_size(block.ravel()) < 1e12:
            raise AudioError("the recording holds samples that are NaN, infinite or absurdly large")
        mono = self._mix(block) if self._channel is None else block[:, self._channel - 1]
        return self._resample(np.ascontiguousarray(mono), last=last)

    def finish(self) -> Floats:
        return self._resample(np.zeros(0, np.float32), last=True)

    def _resample(self, mono: Floats, *, last: bool) -> Floats:
        if self._resampler is None:
            return mono
        return np.asarray(self._resampler.resample_chunk(mono, last=last), np.float32)

    def _mix(self, block: Floats) -> Floats:
        """The mean of the channels that carry sound, with any that is wired backwards turned round."""
        centred = block - block.mean(axis=0, dtype=np.float64)
        self._covariance += centred.T @ centred
        power = self._covariance.diagonal()
        loudest = int(power.argmax())
        inverted = self._covariance[loudest] < CONVERSION.inverted_correlation * np.sqrt(
            power * power[loudest]
        )
        live = power >= CONVERSION.dead_channel_power * power[loudest]
        weights = np.where(inverted, -1.0, 1.0) * live / live.sum()
        return np.asarray(block @ weights.astype(np.float32), np.float32)


def remove_offset(samples: Floats) -> Floats:
    """Subtract a DC offset. A negligible one stays, so that digital silence stays zero."""
    if not len(samples):
        return samples
    if samples.size == len(samples):  # one channel, for which einsum's fixed cost would rule a short clip
        flat = samples.reshape(-1)
        total = float(np.add.reduce(flat))
        if not total * total > CONVERSION.negligible_offset_power * float(flat.dot(flat)) * len(flat):
            return samples
    else:
        offset = np.einsum("i...->...", samples) / len(samples)
        power = np.einsum("i...,i...->...", samples, samples) / len(samples)
        if not np.any(offset**2 > CONVERSION.negligible_offset_power * power):
            return samples
    return np.asarray(samples - np.add.reduce(samples, dtype=np.float64) / len(samples), np.float32)


def converted(blocks: Iterable[Floats], converter: Converter) -> Iterator[Floats]:
    """A whole stream. It is read one block ahead, so that a short one takes a single step."""
    waiting = iter(blocks)
    block = next(waiting, None)
    while block is not None:
        following = next(waiting, None)
        with np.errstate(all="ignore"):  # the converter reports NaN
            # Before resampling, which would turn an offset into a click at either end.
            centred = remove_offset(block)
        yield converter.convert(centred, last=following is None)
        block = following


def is_bytes(audio: object) -> bool:
    """Whether this is plain bytes. A memoryview of wider items holds samples."""
    return isinstance(audio, bytes | bytearray) or (isinstance(audio, memoryview) and audio.format in "Bbc")


def as_block(samples: ArrayLike | bytes, channels: int = 1) -> Floats:
    """Floats, integers of any width or 16-bit PCM bytes as floats of shape (frames, channels).

    Flat samples are taken as `channels` interleaved channels.
    """
    array: NDArray[Any]
    if is_bytes(samples):
        content = bytes(cast(bytes, samples))
        if len(content) % 2:
            raise AudioError("16-bit PCM has an even number of bytes")
        array = np.frombuffer(content, "<i2")
    else:
        try:
            array = np.asarray(samples)
        except ValueError:
            raise AudioError("the samples' rows differ in length") from None
    if array.dtype.kind == "O" and not array.ndim:
        raise AudioError(f"audio is a path, a binary file, bytes or samples, not {type(samples).__name__}")
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise AudioError("samples are real numbers, of shape (frames,) or (frames, channels)")
    with np.errstate(over="ignore"):
        block = array.astype(np.float32, copy=False)
    if array.dtype.kind != "f":
        # Python's integers arrive 64 bits wide; they are taken for 16-bit values.
        scale = 2.0 ** (8 * array.itemsize - 1) if array.itemsize < 8 else 32768.0
        block = block / np.float32(scale) - np.float32(array.dtype.kind == "u")
    if block.ndim == 1:
        if len(block) % channels:
            raise AudioError(f"{len(block)} samples do not make whole frames of {channels} channels")
        return block.reshape(-1, channels)
    return block.T if 0 < len(block) <= MOST_CHANNELS < block.shape[1] else block

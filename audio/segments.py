"""Stretches of long recordings, each read in time that does not depend on where it lies."""

import math
import os
import weakref
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..engine.frontend.signal import RATE
from ..kb.arrays import Floats
from .containers import AudioFile, open_file
from .conversion import Converter, converted
from .decoders import BLOCK_SAMPLES, Sound, open_part
from .errors import AudioError, Warn
from .formats.parts import Part


@dataclass(frozen=True)
class SegmentOptions:
    """The constants of reading parts of recordings."""

    margin_seconds: float = 0.05  # read on either side, for the resampling filter to settle
    overshoot_seconds: float = 0.5  # past the recording's end without a warning, as Kaldi allows
    layouts_kept: int = 4096  # recordings whose streams need not be found again; each is a few numbers
    decoded_kept: int = 16  # recordings that cannot seek, held as temporary files of 230 MB an hour


SEGMENTS = SegmentOptions()


@dataclass(frozen=True)
class Segment:
    """A stretch of a file, in seconds. Its own channel, counted from 1, outranks any other."""

    path: str
    start: float = 0.0
    end: float = math.inf
    channel: int | None = None


class _Version(NamedTuple):
    """A file as it is now: a changed one is read anew."""

    path: str
    rate: int | None
    stamp: tuple[int, ...]


def whole_file(file: AudioFile, channel: int | None, warn: Warn) -> Generator[Floats, None, None]:
    """All of a file's streams, as mono at 16 kHz."""
    sounds = file.sounds(warn)
    try:
        for sound, blocks in sounds:
            yield from converted(blocks, Converter(sound.rate, sound.channels, channel))
    finally:
        sounds.close()


@lru_cache(SEGMENTS.layouts_kept)
def _seekable_part(version: _Version) -> Part | None:
    """The file's only stream, if it is whole and can be entered anywhere."""
    with open_file(version.path, version.rate) as file, ExitStack() as stack:
        part, *others = file.parts
        in_place = part.pcm or (not part.patches and (part.start, part.end) == (0, file.data.size))
        if others or part.damaged or part.note or not in_place:
            return None
        return part if open_part(file.data, part, stack).seekable else None


class _Decoded:
    """A whole recording's samples in a temporary file, which threads and forked workers may share."""

    def __init__(self, version: _Version, channel: int | None) -> None:
        import tempfile

        self._store = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._store.close)
        self.warnings: list[str] = []
        with open_file(version.path, version.rate) as file:
            for block in whole_file(file, channel, self.warnings.append):
                self._store.write(block.tobytes())
            self._store.flush()
        self._count = self._store.tell() // 4

    def blocks(self, first: int, last: float) -> Iterator[Floats]:
        end = int(min(last, self._count))
        for position in range(first, end, BLOCK_SAMPLES):
            size = min(BLOCK_SAMPLES, end - position)
            yield np.array(np.memmap(self._store, np.float32, "r", 4 * position, size))


_decoded = lru_cache(SEGMENTS.decoded_kept)(_Decoded)


def _sought(sound: Sound, channel: int | None, first: int, last: float) -> Iterator[Floats]:
    converter = Converter(sound.rate, sound.channels, channel)
    margin = 0 if sound.rate == RATE else round(SEGMENTS.margin_seconds * RATE)
    # Begin where a sample of the file and one at 16 kHz coincide.
    step = RATE // math.gcd(RATE, sound.rate)
    position = max(first - margin, 0) // step * step
    count = None if math.isinf(last) else math.ceil((last + margin - position) * sound.rate / RATE)
    for block in converted(sound.blocks(position * sound.rate // RATE, count), converter):
        yield block[max(first - position, 0) : int(max(min(last - position, len(block)), 0))]
        position += len(block)


def read_segment(
    segment: Segment, channel: int | None, rate: int | None, warn: Warn
) -> Generator[Floats, None, None]:
    """The segment as blocks of mono at 16 kHz."""
    try:
        found = os.stat(segment.path)
        stamp: tuple[int, ...] = (found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns)
    except (OSError, ValueError):
        stamp = ()  # opening it names the cause
    version, channel = _Version(segment.path, rate, stamp), segment.channel or channel
    first, last = round(segment.start * RATE), round(segment.end * RATE, 0)
    count, sound = 0, None
    with ExitStack() as stack:
        if os.path.isfile(segment.path) and (part := _seekable_part(version)):
            sound = open_part(stack.enter_context(open_file(segment.path, rate, [part])).data, part, stack)
            blocks = _sought(sound, channel, first, last)
        else:
            decoded = _decoded(version, channel)
            blocks = decoded.blocks(first, last)
            for message in decoded.warnings:
                warn(message)
        for block in blocks:
            count += len(block)
            yield block
    if not count:
        raise AudioError(f"the recording ends before its segment at {segment.start:g} s")
    reached = (first + count) / RATE
    if sound and sound.damaged:
        warn(f"the file is truncated or damaged: the segment could be read only up to {reached:.2f} s")
    elif reached + SEGMENTS.overshoot_seconds < segment.end < math.inf:
        warn(f"the recording ends at {reached:.2f} s, before its segment does at {segment.end:g} s")

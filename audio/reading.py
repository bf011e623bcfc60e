"""Audio files, bytes and arrays to the engine's samples: mono float32 at 16 kHz."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO, Any, cast

import numpy as np

from ..engine.frontend.signal import RATE
from ..kb.arrays import ArrayLike, Floats
from .containers import open_file
from .conversion import Converter, as_block, check_rate, converted, is_bytes, remove_offset
from .decoders import BLOCK_SAMPLES, open_part
from .errors import AudioError, AudioWarning, TooLong, Warn
from .plain_wav import read_plain_wav
from .segments import Segment, read_segment, whole_file
from .signatures import HEAD_BYTES, sniff

__all__ = [
    "AudioError", "AudioWarning", "Converter", "Segment", "TooLong", "as_block", "is_bytes", "read_audio",
    "remove_offset", "seconds", "stream_audio",
]  # fmt: skip

FilePath = str | os.PathLike[str]
Source = FilePath | Segment | IO[bytes] | bytes | ArrayLike  # a file, or samples

LONGEST_READ_SECONDS = 3600


def seconds(samples: int) -> float:
    """Rounded down to the millisecond, so that no time lies past the end of a file."""
    return samples * 1000 // RATE / 1000


def path_of(audio: Source) -> str | None:
    if isinstance(audio, Segment):
        return audio.path
    return os.fspath(audio) if isinstance(audio, str | os.PathLike) else None


def _as_file(audio: Any) -> str | bytes | IO[bytes] | None:
    """What `open_file` takes, unless these are samples."""
    if isinstance(audio, str | os.PathLike):
        return os.fsdecode(audio)
    if hasattr(audio, "read"):
        return cast(IO[bytes], audio)
    if is_bytes(audio) or (isinstance(audio, np.ndarray) and audio.dtype == np.uint8 and audio.ndim == 1):
        return bytes(audio) if sniff(bytes(audio[:HEAD_BYTES])) else None
    return None


@contextmanager
def stream_audio(
    audio: Source, *, channel: int | None = None, rate: int | None = None, warn: Warn
) -> Iterator[Iterator[Floats]]:
    """Blocks of a recording of any length. Errors and warnings do not repeat the path."""
    if rate is not None:
        check_rate(rate)
    if isinstance(audio, Segment):
        with closing(read_segment(audio, channel, rate, warn)) as blocks:
            yield blocks
    elif (source := _as_file(audio)) is not None:
        with open_file(source, rate) as file, closing(whole_file(file, channel, warn)) as blocks:
            yield blocks
    else:
        block = as_block(cast(ArrayLike, audio))
        if not block.size:
            raise AudioError("the recording is empty: there are no samples")
        converter = Converter(rate or RATE, block.shape[1], channel)
        size = BLOCK_SAMPLES // block.shape[1]
        yield converted((block[first : first + size] for first in range(0, len(block), size)), converter)


def load_audio(audio: Source, *, channel: int | None, rate: int | None, longest: float, warn: Warn) -> Floats:
    """`read_audio` for callers that name the file themselves."""
    plainly = isinstance(audio, str | os.PathLike) and channel is None and rate is None
    if plainly and (samples := read_plain_wav(os.fsdecode(cast(FilePath, audio)), longest)) is not None:
        return samples
    kept, count = [], 0
    with stream_audio(audio, channel=channel, rate=rate, warn=warn) as blocks:
        for block in blocks:
            count += len(block)
            if count > longest * RATE:
                raise TooLong(f"the recording is longer than {longest:g} s")
            kept.append(block)
    if not count:
        raise AudioError("the recording is empty: it is shorter than one sample at 16 kHz")
    return kept[0] if len(kept) == 1 and path_of(audio) else np.concatenate(kept)  # never the caller's array


def read_audio(
    path: FilePath | Segment | IO[bytes] | bytes,
    *,
    channel: int | None = None,
    rate: int | None = None,
    longest: float = LONGEST_READ_SECONDS,
) -> Floats:
    """A whole recording. `channel` counts from 1; `rate` is that of PCM without a header."""
    name = "" if (found := path_of(path)) is None else f"{found}: "

    def warn(message: str) -> None:
        warnings.warn(name + message, AudioWarning, stacklevel=2)

    try:
        return load_audio(path, channel=channel, rate=rate, longest=longest, warn=warn)
    except AudioError as error:
        raise type(error)(f"{name}{error}") from None


def stored_rate(path: FilePath, rate: int | None = None) -> int:
    """The sample rate that a file, or its first stream, was recorded at."""
    with open_file(os.fspath(path), rate) as file, ExitStack() as stack:
        return open_part(
            file.data, next((part for part in file.parts if part.kind), file.parts[0]), stack
        ).rate

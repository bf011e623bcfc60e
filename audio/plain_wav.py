"""A short cut for the commonest file, whose general reading would cost a fifth of recognizing a word."""

import os
import stat
import struct

import numpy as np

from ..engine.frontend.signal import RATE
from ..kb.arrays import Floats
from .conversion import remove_offset
from .decoders import BLOCK_SAMPLES

_HEADER = struct.Struct("<4sI8sIHHIIHH")
_CHUNK = struct.Struct("<4sI")
_FORMAT = (b"WAVEfmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16)
_LARGEST_BYTES = 2 * BLOCK_SAMPLES
_STEP = np.float32(2**-15)


def read_plain_wav(path: str, longest: float) -> Floats | None:
    """The samples of a short, whole, 16-bit mono WAV file at 16 kHz with a simple header. Otherwise None."""
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode) or found.st_size > _LARGEST_BYTES:
            return None
        with open(path, "rb", buffering=0) as file:
            if file.read(_HEADER.size) != _HEADER.pack(b"RIFF", found.st_size - 8, *_FORMAT):
                return None
            content = file.read(found.st_size)
        start = _CHUNK.size
        name, size = _CHUNK.unpack_from(content)
        if name == b"LIST":  # ffmpeg names itself here
            name, size = _CHUNK.unpack_from(content, start := start + size)
            start += _CHUNK.size
    except (OSError, ValueError, struct.error):
        return None  # the general reader names the cause
    whole = name == b"data" and start + size == len(content) == found.st_size - _HEADER.size
    if not whole or start % 2 or size % 2 or not 0 < size <= 2 * longest * RATE:
        return None
    samples = np.frombuffer(content, "<i2", offset=start).astype(np.float32)
    samples *= _STEP
    return remove_offset(samples)

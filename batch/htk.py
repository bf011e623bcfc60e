"""Feature files: HTK's parameter format and numpy's."""

import io
import struct

import numpy as np

from ..engine.frontend.signal import FRAME_SECONDS
from ..kb.arrays import Floats

FORMATS = ("htk", "npy")

_USER = 9
_ENERGY_AND_DELTAS = 0o100 | 0o400 | 0o1000  # the qualifiers _E, _D and _A
_KINDS = {"mfcc": 6 | _ENERGY_AND_DELTAS, "lpcc": 3 | _ENERGY_AND_DELTAS, "plp": 11 | _ENERGY_AND_DELTAS}
_KINDS["rasta-plp"] = _USER | _ENERGY_AND_DELTAS
_TICKS_PER_SECOND = 10_000_000


def htk_bytes(features: Floats, front_end: str) -> bytes:
    """A big-endian header of frames, frame period, bytes a frame and kind, then the frames."""
    period = round(FRAME_SECONDS * _TICKS_PER_SECOND)
    header = struct.pack(">iihh", len(features), period, 4 * features.shape[1], _KINDS.get(front_end, _USER))
    return header + features.astype(">f4").tobytes()


def npy_bytes(features: Floats) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, features, allow_pickle=False)
    return buffer.getvalue()

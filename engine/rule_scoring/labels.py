"""One of five patterns for each frame: what `structure` rules are matched against."""

from itertools import pairwise

import numpy as np

from ...kb.acoustic_rules.tables import LABELS
from ...kb.arrays import Bools, Floats, NDArray
from ..frontend.signal import Signal
from . import _labels
from .levels import FLOOR_DB, NYQUIST, band_level, energy
from .pitch import pitch

Labels = NDArray[np.uint8]
GAP, FULL, SEMI, BURST, FRICTION = range(len(LABELS))

FORMANT_BAND = (350, 3500)  # above the murmur of nasals and the voice bar of stops
HISS_BAND = (2000, NYQUIST)
CREAK_BAND = (150, 1000)
ABOVE_BACKGROUND_DB = 6
# However clean the recording, a gap lies below the first level; however noisy, sound above the second.
SOUND_DB = (-40, -18)
HISS_DB = (-48, -26)
SHORTEST_FRICTION_FRAMES = 5
LONGEST_PAUSE_FRAMES = 20  # within a word: the closure of a stop
WORD_CORE_DB = -15


def labels(signal: Signal) -> Labels:
    """Indices into LABELS."""
    loud, hissing = _stands_out(signal.derive(energy), SOUND_DB), _stands_out(signal.derive(_hiss), HISS_DB)
    strength = band_level(signal, *FORMANT_BAND)
    return _labels.classify(signal.derive(sonorant), loud, hissing, strength, SHORTEST_FRICTION_FRAMES)


def sonorant(signal: Signal) -> Bools:
    """The frames with a pitch, and creak: loud and dark, with no steady period.

    Rumble is dark too, so creak must touch a pitch or be as short and loud as a vowel.
    """
    return _labels.sonorant(signal.derive(pitch), band_level(signal, *CREAK_BAND), signal.derive(_hiss))


def label_runs(found: Labels) -> list[tuple[str, int, int]]:
    """Each stretch of one label: its name, first frame and end."""
    if len(found) == 0:
        return []
    edges = [0, *(np.flatnonzero(found[1:] != found[:-1]) + 1).tolist(), len(found)]
    return [(LABELS[found[start]], start, end) for start, end in pairwise(edges)]


def spoken_span(signal: Signal) -> tuple[int, int]:
    """The frames of a recording's one word or phrase, without the silence and stray clicks around it."""
    groups: list[tuple[int, int]] = []
    for start, end in _runs(signal.derive(labels) != GAP):
        if groups and start - groups[-1][1] <= LONGEST_PAUSE_FRAMES:
            start = groups.pop()[0]
        groups.append((start, end))
    level = signal.derive(energy)
    spoken = [(start, end) for start, end in groups if level[start:end].max() > WORD_CORE_DB]
    return (spoken[0][0], spoken[-1][1]) if spoken else (0, signal.frames)


def _hiss(signal: Signal) -> Floats:
    return band_level(signal, *HISS_BAND)


def _stands_out(level: Floats, limits: tuple[int, int]) -> Bools:
    heard = np.sort(level[level > FLOOR_DB + 1])  # digital silence says nothing about the room
    background = float(heard[len(heard) // 20]) if len(heard) else FLOOR_DB
    return level > min(max(background + ABOVE_BACKGROUND_DB, limits[0]), limits[1])


def _runs(flags: Bools) -> list[tuple[int, int]]:
    padded = np.zeros(len(flags) + 2, np.bool_)
    padded[1:-1] = flags
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))

"""Finds the utterances in sound that arrives in blocks of any size, in bounded memory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..engine.frontend.signal import FRAME_SECONDS, HOP
from ..engine.frontend.stacking import STRIDE
from ..engine.options import check_pause
from ..kb.arrays import Floats
from .levels import LEVELS, Frame, LevelMeter
from .window import SampleWindow


@dataclass(frozen=True)
class EndpointOptions:
    """A frame is 10 ms."""

    least_speech_frames: int = 8  # no word is shorter
    margin_frames: int = 30  # kept on either side of an utterance, for weak consonants
    last_syllable_frames: int = 40  # it may look like a knock; a later knock keeps no utterance open
    longest_seconds: int = 60  # sound that never pauses is cut at a quiet moment before this
    speech_db: float = 5.0  # above the background; steady noise wavers by less
    peak_db: float = 8.0  # an utterance rises this far somewhere, over the background before it ...
    fall_db: float = 6.0  # ... and this far over what follows, unlike a noise that starts and stays
    reverberation_db: float = 35.0  # this far below a recent peak is reverberation or breath
    reverberation_db_a_second: float = 6.0  # how fast that peak is forgotten
    rustle_db: float = 38.0  # a whole sound this far below an earlier peak is not speech
    rustle_db_a_second: float = 0.5  # slowly, but a quiet speaker must be heard after a loud one
    # Reverberation keeps the level up after the last word. So the advisor is asked once the level has
    # been this far under the utterance's peak for this long, and such a tail starts no new utterance.
    tail_db: float = 15.0
    tail_frames: int = 10


ENDPOINTING = EndpointOptions()


class Utterance(NamedTuple):
    position: int  # of its first sample, in the whole sound
    samples: Floats
    heard: Floats  # the same, and what followed them until the utterance was known to have ended
    knock: bool = False  # it only strikes and dies away, as very few words do


class Advisor(Protocol):
    """Knows what is being said, and so may end an utterance before the pause is over, or after."""

    def time_to_end(self, so_far: Utterance) -> float:
        """Zero ends the utterance now. Otherwise, the seconds after which to ask again."""

    def extra_pause(self, so_far: Utterance) -> float:
        """The pause is over: how many more seconds to wait for speech to resume."""


@dataclass
class _Segment:
    """A possible utterance that has not ended yet. Its times are frames."""

    start: int
    end: int = 0  # after its last frame of speech
    speech_frames: int = 0
    sustained_frames: int = 0  # those of them that are no part of a knock
    sustained_end: int = 0
    peak: float = -math.inf
    peak_contrast: float = 0.0
    next_question: int = 0
    extra_pause: int | None = None  # None until the advisor has been asked about this pause
    levels: list[list[float]] = field(default_factory=list)  # of every frame from the start

    @property
    def stands_out(self) -> bool:
        long_enough = self.speech_frames >= ENDPOINTING.least_speech_frames
        return long_enough and self.peak_contrast >= ENDPOINTING.peak_db

    @property
    def is_knock(self) -> bool:
        return self.sustained_frames < ENDPOINTING.least_speech_frames

    def extend(self, number: int, frame: Frame) -> None:
        if not frame.knock:
            self.sustained_frames, self.sustained_end = self.sustained_frames + 1, number + 1
            self.peak = max(self.peak, *frame.bands)
            if max(frame.bands) > self.peak - ENDPOINTING.tail_db:
                self.next_question = number + 1 + ENDPOINTING.tail_frames
        elif not self.is_knock and number - self.sustained_end >= ENDPOINTING.last_syllable_frames:
            return
        self.end, self.extra_pause = number + 1, None
        self.speech_frames += 1
        self.peak_contrast = max(self.peak_contrast, frame.contrast)


class Endpointer:
    """An utterance ends after `pause` seconds without speech, unless an advisor knows better.

    The samples before the position `begin` only show the background.
    """

    def __init__(
        self,
        pause: float,
        advisor: Advisor | None = None,
        *,
        begin: int = 0,
        longest_seconds: float = ENDPOINTING.longest_seconds,
    ) -> None:
        check_pause(pause)
        self._pause = round(pause / FRAME_SECONDS) - 2  # the window makes a pause seem shorter
        self._advisor, self._longest = advisor, round(longest_seconds / FRAME_SECONDS)
        self._meter, self._window = LevelMeter(), SampleWindow()
        self._frame = 0
        self._released = begin // HOP  # no later utterance begins before this frame
        self._first_frame = self._released + LEVELS.lag_frames if begin else 0
        self._reverberation = self._rustle = -math.inf
        self._tail_level, self._tail_end = -math.inf, self._first_frame + ENDPOINTING.margin_frames
        self._segment: _Segment | None = None

    @property
    def released(self) -> int:
        """The position before which no utterance is still to come."""
        return self._released * HOP

    @property
    def so_far(self) -> Utterance | None:
        """The utterance that is under way."""
        return self._until(self._frame) if self._segment and not self._segment.is_knock else None

    def feed(self, block: Floats, *, last: bool = False) -> Iterator[Utterance]:
        """The utterances that end in these 16 kHz samples."""
        self._window.append(block)
        for frame in self._meter.measure(block, last):
            self._classify(frame)
            if self._segment and (utterance := self._try_to_end(self._segment)):
                yield utterance
        if last and self._segment:
            end = self._segment.end + ENDPOINTING.margin_frames
            if utterance := self._close(self._segment, end):
                yield utterance
        if not self._segment:
            self._keep_lead_in()

    def _classify(self, frame: Frame) -> None:
        options, level = ENDPOINTING, max(frame.bands)
        self._reverberation -= options.reverberation_db_a_second * FRAME_SECONDS
        self._rustle -= options.rustle_db_a_second * FRAME_SECONDS
        if not frame.knock:  # or a slammed door would deafen us to the speech that follows
            self._reverberation = max(self._reverberation, level - options.reverberation_db)
            self._rustle = max(self._rustle, level - options.rustle_db)
        if self._frame < self._first_frame:
            self._tail_level = max(self._tail_level, level - options.tail_db)
        elif frame.contrast > options.speech_db and level > self._reverberation:
            if not self._segment and (self._frame >= self._tail_end or level > self._tail_level):
                self._segment = _Segment(self._frame)
                self._keep_lead_in()
            if self._segment:
                self._segment.extend(self._frame, frame)
        if self._segment:
            self._segment.levels.append(frame.bands)
        self._frame += 1

    def _try_to_end(self, segment: _Segment) -> Utterance | None:
        silence = self._frame - segment.end
        if self._advisor and segment.stands_out and not segment.is_knock and segment.peak > self._rustle:
            if silence >= self._pause and segment.extra_pause is None:
                segment.extra_pause = round(
                    self._advisor.extra_pause(self._until(self._frame)) / FRAME_SECONDS
                )
            elif silence < self._pause and self._frame >= segment.next_question:
                wait = self._advisor.time_to_end(self._until(self._frame))
                if not wait:
                    self._segment = None
                    self._tail_level, self._tail_end = (
                        segment.peak - ENDPOINTING.tail_db,
                        self._frame + self._pause,
                    )
                    return self._take(self._frame)
                segment.next_question = self._frame + round(wait / FRAME_SECONDS)
        if silence >= self._pause + (segment.extra_pause or 0):
            return self._close(segment, min(segment.end + ENDPOINTING.margin_frames, self._frame))
        return self._interrupt(segment) if len(segment.levels) >= self._longest else None

    def _close(self, segment: _Segment, end: int) -> Utterance | None:
        self._segment = None
        if not segment.stands_out:
            return None
        levels = np.array(segment.levels)
        peaks, after = levels.max(axis=0), levels[segment.end - segment.start :]
        stays = (
            len(after) >= self._pause
            and (peaks - np.sort(after, axis=0)[len(after) // 2]).max() < ENDPOINTING.fall_db
        )
        if stays or peaks.max() <= self._rustle:
            return None
        return self._take(end)._replace(knock=segment.is_knock)

    def _interrupt(self, segment: _Segment) -> Utterance:
        half = len(segment.levels) // 2
        cut = half + int(np.max(segment.levels[half:], axis=1).argmin())
        segment.start += cut
        segment.end = max(segment.end, segment.start)
        del segment.levels[:cut]
        return self._take(segment.start)

    def _until(self, frame: int) -> Utterance:
        heard = self._window.between(self.released, max(frame, self._frame) * HOP)
        return Utterance(self.released, heard[: max(frame - self._released, 0) * HOP], heard)

    def _take(self, frame: int) -> Utterance:
        utterance = self._until(frame)
        self._release(frame)
        return utterance

    def _keep_lead_in(self) -> None:
        """It begins on the network's grid of frames, so that a stream is scored as its file would be."""
        self._release((self._frame - ENDPOINTING.margin_frames) // STRIDE * STRIDE)

    def _release(self, frame: int) -> None:
        self._released = max(self._released, frame)
        self._window.forget_before(self.released)

"""Waits for a keyword, and then takes one command."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ..audio.window import SampleWindow
from ..engine.decoding.decoder import Decoder
from ..engine.frontend.signal import HOP, RATE
from ..engine.options import check_pause
from ..engine.result import Result
from ..kb.arrays import Floats
from .keyword_listener import KEPT_SAMPLES
from .listener import Listener
from .spotter import Spotter


@dataclass(frozen=True)
class WakeOptions:
    """Times are in seconds."""

    patience: float = 5.0  # a command must begin this soon after the keyword
    background: float = 1.5  # heard before the keyword's end, so that the command may start at once
    residue: float = 0.55  # a rejected utterance that is over this soon was the keyword's own end
    step: float = 0.5  # of sound given to the recognizer at once, since it may stop at any moment


WAKING = WakeOptions()


class WakeListener:
    """A keyword is known only some time after its end, so the command is heard from kept samples."""

    def __init__(self, decoder: Decoder, pause: float | None, spotter: Spotter) -> None:
        check_pause(pause)
        self._decoder, self._pause = decoder, pause
        self._keywords = spotter.listener()
        self._window = SampleWindow()
        self._ends: deque[int] = deque()  # of the keywords that have not been acted on, as positions
        self._command: Listener | None = None
        self._woken = self._fed = 0  # where the command's listener begins, and how far it has got
        self._served = 0  # the end of the last accepted command; a keyword within it was part of it

    @property
    def awake(self) -> bool:
        return self._command is not None

    @property
    def partial(self) -> str:
        return self._command.partial if self._command else ""

    def feed(self, block: Floats, *, last: bool = False) -> Iterator[Result]:
        self._window.append(block)
        self._ends += (round((hit.end or 0) * RATE) for hit in self._keywords.feed(block, last=last))
        while self._command or self._wake():
            if result := self._listen(last):
                yield result
            if self._command:
                break
        self._window.forget_before(min([self._window.end, *self._ends]) - KEPT_SAMPLES)

    def _wake(self) -> bool:
        while self._ends and self._ends[0] <= self._served:
            self._ends.popleft()
        if not self._ends:
            return False
        self._woken = self._ends.popleft()
        earliest = max(self._woken - round(WAKING.background * RATE), self._window.start)
        self._fed = -(-earliest // HOP) * HOP
        self._command = Listener(self._decoder, self._pause, origin=self._fed, begin=self._woken - self._fed)
        return True

    def _listen(self, last: bool) -> Result | None:
        """Go on with the command until it is over or the samples are."""
        woken = self._woken / RATE
        while self._command:
            block = self._window.between(self._fed, self._fed + round(WAKING.step * RATE))
            self._fed += len(block)
            caught_up = self._fed == self._window.end
            results = list(self._command.feed(block, last=last and caught_up))
            results = [
                one for one in results if one.status == "ok" or (one.end or 0) > woken + WAKING.residue
            ]
            if results:
                self._command = None
                return self._answer(next((one for one in results if one.status == "ok"), results[0]))
            overdue = self._fed / RATE > woken + WAKING.patience + WAKING.step and not self._command.is_busy
            if overdue or (last and caught_up):
                self._command = None
            if caught_up:
                break
        return None

    def _answer(self, result: Result) -> Result | None:
        start, end = (result.start or 0) * RATE, round((result.end or 0) * RATE)
        if start > self._woken + WAKING.patience * RATE:
            return None
        if result.status == "ok":
            self._served = end
        elif self._ends and self._ends[0] <= end:
            return None  # the keyword was said again
        return result

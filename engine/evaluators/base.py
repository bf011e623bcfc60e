"""The interface between an evaluator and the search."""

from typing import Protocol

from ...kb.arrays import Floats, Ints
from ..frontend.signal import Signal


class Evaluator(Protocol):
    @property
    def pieces(self) -> int:
        """The most pieces between boundaries that one phone may span."""

    def boundaries(self, signal: Signal) -> Ints:
        """Candidate phone boundaries: rising 10 ms frames from 0 to `signal.frames`."""

    def costs(self, signal: Signal, boundaries: Ints, units: Ints) -> Floats:
        """Entry [b, u, k], never negative, is for unit u from boundary b to boundary b + k + 1.

        A row of `units` is a phone and the acoustic states of its three parts.
        """

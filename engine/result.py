"""What recognition returns. Times are seconds from the start of the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Seconds = float
Status = Literal["ok", "rejected", "error"]


@dataclass(frozen=True)
class Phone:
    """One phone of a recognized word."""

    phone: str
    start: Seconds
    end: Seconds
    cost: float = 0.0


@dataclass(frozen=True)
class Word:
    """One recognized word, with the probability that it is right."""

    word: str
    start: Seconds
    end: Seconds
    confidence: float = 0.0
    phones: tuple[Phone, ...] = ()


@dataclass(frozen=True)
class Alternative:
    """One of the N best texts. A lower cost is better."""

    text: str
    cost: float


@dataclass(frozen=True)
class Result:
    """What was recognized in one utterance, or why nothing was."""

    path: str | None = None
    status: Status = "ok"
    text: str = ""
    confidence: float = 0.0
    engine: str | None = None
    intent: str | None = None
    slots: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    words: tuple[Word, ...] = ()
    nbest: tuple[Alternative, ...] = ()
    reason: str | None = None
    error: str | None = None
    start: Seconds | None = None  # the utterance's place in a longer recording
    end: Seconds | None = None
    warnings: tuple[str, ...] = ()
    id: str | None = None  # of an utterance of a Kaldi folder

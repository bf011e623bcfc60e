"""What training tells its caller: progress on the way, and a report at the end."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..kb.knowledge import KnowledgeBase

# Called with a stage's name and number of steps; gives a function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]


@contextmanager
def no_progress(stage: str, steps: int) -> Iterator[Callable[[], None]]:
    yield lambda: None


class Remark(NamedTuple):
    path: Path
    reason: str


@dataclass(frozen=True)
class HeldOut:
    """Accuracy on recordings that the model had not heard. The final model learns from them too."""

    recordings: int
    words: int
    errors: int
    speakers: tuple[str, ...]  # empty unless whole speakers were held out

    @property
    def accuracy(self) -> float:
        return max(1 - self.errors / self.words, 0)


@dataclass(frozen=True)
class TrainingReport:
    kb: KnowledgeBase
    recordings: int  # used
    adapted: bool  # the base's language was kept, with all its words
    learned_words: tuple[str, ...]  # those that had no pronunciation
    skipped: tuple[Remark, ...]
    suspects: tuple[Remark, ...]  # used, but they look mislabelled
    held_out: HeldOut | None  # None when no recording could be spared

"""A rule file while it is read: its text, and what has been found wrong with it."""

from bisect import bisect_right
from itertools import accumulate

from .errors import Fault, Position
from .records import PhraseRule

LARGEST_SOURCE = 4 << 20  # a file together with its imports


class Source:
    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.text = text
        self.lines = text.split("\n")
        self.faults: list[Fault] = []
        # Names in statements that could not be read. Calling these unknown would only repeat that fault.
        self.unread: set[str] = set()
        # For a format that reads lists: those given at run time. Its reader removes the ones that it uses.
        self.lists: dict[str, PhraseRule] = {}
        self.guess = False  # a reader sets it if the words are not the user's own to mend
        self._starts = list(accumulate((len(line) + 1 for line in self.lines), initial=0))

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset, 0, len(self.lines)) - 1
        # Every phone of a lexicon has one, and the class's own constructor takes three times as long.
        return tuple.__new__(
            Position, (self.file, line + 1, offset - self._starts[line] + 1, self.lines[line])
        )

    def fault(self, position: Position, message: str, suggestion: str | None = None) -> None:
        self.faults.append(Fault(position, message, suggestion))

    def warn(self, position: Position, message: str, suggestion: str) -> None:
        self.faults.append(Fault(position, message, suggestion, warning=True))

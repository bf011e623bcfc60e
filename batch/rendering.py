"""Results to text, done by the workers, which leaves the one writing process little to do."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..audio.reading import AudioError, seconds, stream_audio
from ..engine.result import Result, Word
from .formats import ctm_lines, line_format
from .resume import Group
from .runs import FileWork, Task


class Row(NamedTuple):
    task: Task
    text: str
    error: str | None = None
    warnings: tuple[str, ...] = ()
    first: bool = True  # of its task


@dataclass(frozen=True)
class Rendering:
    """A batch's work on one task, down to its lines of output."""

    files: FileWork
    format: str
    ids: bool  # some tasks have one

    @property
    def lengthy(self) -> bool:
        return self.files.lengthy or (self.ids and self.format == "ctm")

    def __call__(self, group: Group) -> Iterator[Row]:
        return self._rows(group, self.files)

    def lost(self, group: Group) -> Iterator[Row]:
        return self._rows(group, self.files.lost)

    def _rows(self, group: Group, run: Callable[[Task], Iterable[Result]]) -> Iterator[Row]:
        if self.format == "textgrid":
            yield from (self._textgrid(task, list(run(task))) for task in group)
            return
        write = line_format(self.format, self.ids).write
        held: list[Word] = []  # for CTM: words that a later segment, which overlaps theirs, may precede
        for number, task in enumerate(group, 1):
            span = group[number].span if number < len(group) else None
            horizon = span[0] if span else float("inf")
            first = True
            for result in run(task):
                if self.format == "ctm":
                    held = sorted([*held, *result.words], key=lambda word: word.start)
                    limit = min(horizon, result.end or 0) if self.files.split else horizon
                    text = ctm_lines((word for word in held if word.start < limit), task.name)
                    held = [word for word in held if word.start >= limit]
                else:
                    text = write(result, task.name, self.files.split)
                yield Row(task, text, result.error, result.warnings, first)
                first = False
            if first:
                yield Row(task, "")
        if held:
            yield Row(group[-1], ctm_lines(held, group[-1].name), first=False)

    def _textgrid(self, task: Task, results: list[Result]) -> Row:
        from .textgrids import textgrid

        if error := next((result.error for result in results if result.error), None):
            return Row(task, "", error)
        end = max((result.end or 0 for result in results), default=0)
        duration = (self._duration(task) if self.files.split else 0) or end
        words = [word for result in results for word in result.words]
        warnings = tuple(warning for result in results for warning in result.warnings)
        return Row(task, textgrid(words, duration), None, warnings)

    def _duration(self, task: Task) -> float:
        if not os.path.isfile(os.path.join(self.files.folder, task.path)):  # a pipe cannot be read twice
            return 0
        try:
            with stream_audio(self.files.locate(task), rate=self.files.rate, warn=lambda _: None) as blocks:
                return round(seconds(sum(map(len, blocks))) + (task.span[0] if task.span else 0), 3)
        except AudioError:
            return 0

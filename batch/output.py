"""Runs a batch into a file, a folder or standard output, row by row."""

import os
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, groupby, islice
from pathlib import Path

from ..audio.containers import AUDIO_SUFFIXES
from ..audio.signatures import holds_audio
from ..corpus.kaldi import KALDI_FILES
from ..corpus.recordings import Recording, find_recordings, has_ids
from ..kb.storage.archive import write_atomically
from ..rules.errors import WordshapeError
from .formats import FORMATS, Names, ctm_track, line_format
from .rendering import Rendering, Row
from .resume import Group, Progress, resume
from .runs import FileWork, Task, run_tasks


@dataclass(frozen=True)
class Destination:
    """Where a batch writes its results, and in which format."""

    path: Path | None = None  # None is standard output
    format: str = "text"
    resume: bool = False

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise WordshapeError(f"unknown format '{self.format}': choose {', '.join(FORMATS)}")
        if self.resume and self.path is None:
            raise WordshapeError("--resume needs -o, to name the output of the interrupted run")

    @property
    def is_folder(self) -> bool:
        return self.format == "textgrid" and self.path is not None and self.path.suffix.lower() != ".textgrid"


def format_of(path: Path | None) -> str:
    """The format that an output's name asks for."""
    suffix = path.suffix.lower()[1:] if path else ""
    return suffix if suffix in FORMATS else "text"


def protect(output: Path | None, inputs: Sequence[str | Path | None]) -> None:
    """Refuse an output that would overwrite an input or a recording."""
    if output is not None and output.is_file():
        tables = [
            Path(folder) / name for folder in inputs if folder and has_ids(folder) for name in KALDI_FILES
        ]
        same = any(os.path.isfile(other) and output.samefile(other) for other in [*inputs, *tables] if other)
        if same or output.suffix.lower() in AUDIO_SUFFIXES or holds_audio(output):
            raise WordshapeError(f"{output}: writing the results there would overwrite an input")


def textgrid_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.TextGrid"


@contextmanager
def _writer(destination: Destination, header: str) -> Iterator[Callable[[Row], None]]:
    path = destination.path

    def to_output(row: Row) -> None:
        sys.stdout.write(row.text)
        sys.stdout.flush()

    def to_textgrid(row: Row) -> None:
        if path and row.text:
            target = textgrid_path(path, row.task.name) if destination.is_folder else path
            write_atomically(target, row.text.encode())

    def to_file(row: Row) -> None:
        data = row.text.encode()
        try:
            while data:
                data = data[file.write(data) :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise WordshapeError(
                f"{path}: {error.strerror}; mend that, then run again with --resume"
            ) from None

    if path is None:
        to_output(Row(Task(""), header))
        yield to_output
    elif destination.format == "textgrid":
        if destination.is_folder:
            path.mkdir(parents=True, exist_ok=True)
        yield to_textgrid
    else:
        with path.open("ab" if destination.resume else "wb", buffering=0) as file:
            if not os.fstat(file.fileno()).st_size:
                to_file(Row(Task(""), header))
            yield to_file


def _by_track(recordings: Iterator[Recording]) -> Iterator[Group]:
    """In the order that `sclite` needs: by name, channel and start."""
    names, tasks = Names(), []
    kaldi_names: dict[tuple[str, Path], str] = {}
    for recording in recordings:
        if recording.track is None:
            track = ctm_track(names.take(recording.path))
        else:
            name, channel = recording.track
            # Two folders may use one name for different files, while the sides of a call share theirs.
            key = (name, recording.path if channel == "1" and recording.channel is None else Path())
            if key not in kaldi_names:
                kaldi_names[key] = names.take(recording.path, name)
            track = ctm_track(kaldi_names[key], channel)
        tasks.append(Task.of(recording, track))
    tasks.sort(key=lambda task: (task.name, task.span or ()))
    return (tuple(group) for _, group in groupby(tasks, lambda task: task.name))


def _groups(audio: Sequence[Path], format: str) -> Iterator[Group]:
    recordings = find_recordings(audio)
    if format == "ctm":
        return _by_track(recordings)
    names = Names() if format == "textgrid" else None
    return ((Task.of(found, names.take(found.path, found.id) if names else ""),) for found in recordings)


class Batch:
    """A batch about to run. With `resume`, `progress` says what an earlier run has already done."""

    def __init__(self, work: FileWork, audio: Sequence[Path], destination: Destination) -> None:
        self._work = Rendering(work, destination.format, has_ids(audio))
        self._destination = destination
        self._lines = (
            None if destination.format == "textgrid" else line_format(destination.format, self._work.ids)
        )
        groups = _groups(audio, destination.format)
        # A wrong call fails here, before the output is touched.
        first = list(islice(groups, 2))
        if destination.format == "textgrid" and len(first) > 1 and not destination.is_folder:
            raise WordshapeError("each recording gets its own TextGrid: name a folder for them with -o")
        self.progress = self._skip_done(chain(first, groups), work)

    def _skip_done(self, groups: Iterator[Group], work: FileWork) -> Progress:
        destination, path = self._destination, self._destination.path
        if not destination.resume or path is None or not path.exists():
            return Progress(groups)
        if destination.is_folder:
            return Progress(group for group in groups if not textgrid_path(path, group[0].name).exists())
        if self._lines is None:
            return Progress(groups)
        return resume(path, self._lines, groups, work.split, work.sparse)

    def run(self, jobs: int = 1, scheduler: str | None = None) -> Generator[Row, None, None]:
        """Gives each row once it is written."""
        with closing(run_tasks(self._work, self.progress.remaining, jobs, scheduler)) as rows:
            # A scheduler that cannot be reached must not cost an existing output.
            first = list(islice(rows, 1))
            with _writer(self._destination, self._lines.header if self._lines else "") as write:
                for row in chain(first, rows):
                    write(row)
                    yield row

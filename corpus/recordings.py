"""Recordings and their transcripts, from manifests, folders and Kaldi data folders."""

import json
import math
import os
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..audio.containers import AUDIO_SUFFIXES
from ..audio.reading import Segment, read_audio
from ..audio.signatures import holds_audio
from ..kb.arrays import Floats
from ..rules.text import fold
from . import kaldi
from .manifests import MANIFEST_SUFFIXES, CorpusError, Locator, read_rows

__all__ = ["CorpusError", "Recording", "find_audio", "find_recordings", "read_corpus", "spoken_text"]

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_PUNCTUATION = '.,;:!?"“”„«»…¿¡؟،؛。、！？।'
_BEFORE_NUMBERS = ("no", "nos", "nr", "vol", "ch", "pt", "ep")
_SIDECARS = (".txt", ".lab", ".TXT", ".LAB")
# What lies beside recordings in numbers, and is not worth opening to see whether it is one.
_TEXT_SUFFIXES = frozenset({".txt", ".lab", ".textgrid", ".json", ".phn", ".wrd", ".npy", ".htk"})


@dataclass(frozen=True)
class Recording:
    """A file or a part of one, with what is known about it."""

    path: Path
    text: str = ""  # empty when there is no transcript
    speaker: str = ""  # empty when unknown
    intent: str | None = None
    slots: Mapping[str, str] | None = None
    span: tuple[float, float] | None = None  # the part of the file meant, in seconds
    id: str | None = None  # of the utterance, in a Kaldi folder
    channel: int | None = None  # the only one meant, counted from 1
    track: tuple[str, str] | None = None  # the names that a Kaldi folder gives its file and channel

    @property
    def source(self) -> str | Segment:
        """What to read: the file, or the part of it that is meant."""
        if self.span is None and self.channel is None:
            return str(self.path)
        return Segment(str(self.path), *(self.span or (0.0, math.inf)), self.channel)

    def read(self, *, channel: int | None = None, rate: int | None = None) -> Floats:
        """The samples, mono at 16 kHz. The recording's own channel outranks `channel`."""
        return read_audio(self.source, channel=channel, rate=rate)


def spoken_text(written: str) -> str:
    """A transcript's words, without the punctuation around them.

    `a.m.`, `.5` and `No. 5` keep their stops, by which they are read.
    """
    words = []
    tokens = unicodedata.normalize("NFC", written).split()
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        word = token.strip(_PUNCTUATION)
        abbreviates = ("." in word and not word[-1].isdigit()) or (
            word.lower() in _BEFORE_NUMBERS and following[:1].isdigit()
        )
        word = word + "." if abbreviates and word + "." in token else word
        words.append("." + word if word[:1].isdigit() and token.startswith("." + word) else word)
    return " ".join(filter(None, words))


def _slots(cell: str, place: str) -> dict[str, str]:
    try:
        slots = json.loads(cell or "{}")
    except (ValueError, RecursionError):
        slots = None
    if not isinstance(slots, dict):
        raise CorpusError(f'{place}: slots are a JSON object, such as {{"size": "large"}}, not {cell[:80]}')
    return {name: str(value) for name, value in slots.items()}


def _from_manifest(path: Path) -> Iterator[Recording]:
    locator = Locator(path.parent)
    speakers: dict[str, str] = {}  # spellings that differ only in case are one person
    for number, row in read_rows(path):
        speaker = row.get("speaker", "")
        yield Recording(
            locator.locate(row["path"]),
            spoken_text(row.get("text", "")),
            speakers.setdefault(fold(speaker), speaker),
            row.get("intent") or None,
            _slots(row["slots"], f"{path}:{number}") if "slots" in row else None,
        )


def _utterances(folder: Path) -> Iterator[Recording]:
    for found in kaldi.read_utterances(folder):
        yield Recording(found.path, span=found.span, id=found.id, channel=found.channel, track=found.track)


def _from_kaldi(folder: Path) -> Iterator[Recording]:
    recordings = {recording.id or "": recording for recording in _utterances(folder)}
    texts, speakers = (kaldi.read_table(folder / name) for name in ("text", "utt2spk"))
    if unheard := [name for name in texts if name not in recordings]:
        raise CorpusError(f"{texts[unheard[0]].place}: no recording is listed for {', '.join(unheard[:10])}")
    for name, recording in recordings.items():
        text, speaker = (table[name].value if name in table else "" for table in (texts, speakers))
        yield replace(recording, text=spoken_text(text), speaker=speaker)


def _is_audio(path: Path) -> bool:
    """By its name, so that a faulty recording is reported, or else by its content."""
    suffix = path.suffix.lower()
    return suffix in AUDIO_SUFFIXES or (suffix not in _TEXT_SUFFIXES and holds_audio(path))


def _walk(folder: Path, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """Audio files in name order. Hidden files are left out, and a link back up is not followed."""
    real = os.path.realpath(folder)
    if real in above:
        return
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        raise CorpusError(f"{folder}: cannot list the folder: {error.strerror}") from None
    for entry in entries:
        if entry.name.startswith(".") or entry.name == "__MACOSX":
            continue
        path = folder / entry.name
        if os.path.isdir(path) if entry.is_symlink() else entry.is_dir():
            yield from _walk(path, (*above, real))
        elif _is_audio(path):
            yield path


def _sidecar(audio: Path) -> Path | None:
    names = (stem + suffix for stem in (audio.stem, audio.name) for suffix in _SIDECARS)
    return next((path for name in names if os.path.isfile(path := audio.with_name(name))), None)


def _transcript(path: Path | None) -> str:
    from .labels import read_transcript

    return spoken_text(read_transcript(path)) if path else ""


def _from_folder(folder: Path) -> Iterator[Recording]:
    files = list(_walk(folder))
    sidecars = [_sidecar(path) for path in files]
    if any(sidecars):
        for path, sidecar in zip(files, sidecars, strict=True):
            yield Recording(path, _transcript(sidecar), "/".join(path.relative_to(folder).parts[:-1]))
        return
    manifests = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".tsv", ".csv"))
    manifests = [path for path in manifests if _is_manifest(path)]
    if len(manifests) > 1:
        raise CorpusError(
            f"{folder}: name one of its manifests: {', '.join(path.name for path in manifests)}"
        )
    if manifests:
        yield from _from_manifest(manifests[0])
        return
    for path in files:
        word, *speaker = path.relative_to(folder).parts[:-1] or ("",)
        if not word.startswith("_"):  # such as the _background_noise_ of speech-command corpora
            yield Recording(path, spoken_text(word), "/".join(speaker))


def _is_manifest(path: Path) -> bool:
    try:
        return next(read_rows(path), None) is not None
    except CorpusError:
        return False


def _listed(paths: Paths) -> list[Path]:
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [path if isinstance(path, Path) else Path(path) for path in given]


def _recordings(path: Path) -> Iterable[Recording]:
    if not os.path.exists(path):
        raise CorpusError(f"{path}: no such file or folder")
    if folder := kaldi.folder_of(path):
        return _from_kaldi(folder)
    if path.is_dir():
        return _from_folder(path)
    if path.suffix.lower() in AUDIO_SUFFIXES or holds_audio(path):
        return [Recording(path, _transcript(_sidecar(path)))]
    return _from_manifest(path)


def read_corpus(paths: Paths) -> list[Recording]:
    """Every recording of one or more corpora, in order. No audio is opened."""
    recordings = []
    for path in _listed(paths):
        found = list(_recordings(path))
        if not found:
            raise CorpusError(f"{path}: there are no recordings in it")
        if not any(recording.text or recording.intent or recording.slots for recording in found):
            raise CorpusError(
                f"{path}: there are no transcripts: give a manifest with a 'text' column, "
                "one folder a word, or a .txt or .lab file beside each recording"
            )
        recordings += found
    return recordings


def has_ids(paths: Paths) -> bool:
    """Whether any of these is a Kaldi folder."""
    return any(map(kaldi.folder_of, _listed(paths)))


def find_recordings(paths: Paths) -> Iterator[Recording]:
    """What files, folders, manifests and Kaldi folders stand for, lazily, in order, without transcripts."""
    for path in _listed(paths):
        found: Iterator[Recording]
        if folder := kaldi.folder_of(path):
            found = _utterances(folder)
        elif os.path.isdir(path):
            found = map(Recording, _walk(path))
        elif path.suffix.lower() in MANIFEST_SUFFIXES and os.path.isfile(path) and not holds_audio(path):
            locator = Locator(path.parent)
            found = (Recording(locator.locate(row["path"])) for _, row in read_rows(path))
        else:
            found = iter([Recording(path)])
        first = next(found, None)
        if first is None:
            raise CorpusError(f"{path}: there are no recordings in it")
        yield first
        yield from found


def find_audio(paths: Paths) -> Iterator[Path]:
    """The files of `find_recordings`, where only their sound matters, such as for noise."""
    segmented = set()
    for recording in find_recordings(paths):
        if recording.id is None or recording.path not in segmented:
            yield recording.path
        if recording.id is not None:
            segmented.add(recording.path)

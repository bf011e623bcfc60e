"""From whatever was given as VOCAB to a `Vocabulary`. A compiled one is opened without the parsers."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from .. import lexicons
from ..rules.errors import WordshapeError, did_you_mean
from .knowledge import KnowledgeBase
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from ..rules.reader import Draft
    from ..rules.records import Lexicon

LIBRARY = Path(lexicons.__file__).parent

_ARCHIVE_START = b"\x89wordshape"


def load_vocabulary(
    source: str | Path,
    kb: str | Path | KnowledgeBase | None = None,
    dictionary: str | Path | None = None,
    guess: bool = False,
) -> Vocabulary:
    """Compile a lexicon, JSGF grammar, word list or shipped lexicon, or open a `.vocab` file.

    `dictionary` gives more pronunciations; with `guess` unknown words are pronounced from their spelling.
    """
    path = find_lexicon(source)
    if is_compiled(path):
        if kb is not None or dictionary is not None:
            raise WordshapeError(
                f"{path} is compiled and holds its own knowledge base and pronunciations:"
                " leave out --kb and --dict, or give its source instead"
            )
        return Vocabulary.load(path)
    from .compiler import compile_draft

    return compile_draft(load_draft(path), open_knowledge(kb), dictionary, guess)


def load_lexicon(source: str | Path) -> "Lexicon":
    """The records of a vocabulary's source, with its imports."""
    return load_draft(source).checked()


def load_draft(source: str | Path) -> "Draft":
    from ..rules.reader import read_draft

    path = find_lexicon(source)
    if is_compiled(path):
        raise WordshapeError(
            f"{path} is compiled: give the lexicon, grammar or word list that it was made from"
        )
    return read_draft(path, LIBRARY)


def open_knowledge(kb: str | Path | KnowledgeBase | None) -> KnowledgeBase:
    return kb if isinstance(kb, KnowledgeBase) else KnowledgeBase.load(kb)


def find_lexicon(source: str | Path) -> Path:
    """The file itself if there is one, else the shipped lexicon of that name."""
    if os.path.exists(source) and not os.path.isdir(source):
        return Path(source)
    shipped = shipped_lexicons()
    if str(source) in shipped:
        return shipped[str(source)]
    if os.path.isdir(source):
        raise WordshapeError(f"{source} is a folder, not a vocabulary")
    advice = did_you_mean(str(source), shipped) or f"the shipped lexicons are {', '.join(shipped)}"
    raise WordshapeError(f"cannot find the vocabulary {source}: no such file; {advice}")


def shipped_lexicons() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.lex"))}


def is_compiled(path: Path) -> bool:
    if path.suffix.lower() == ".vocab":
        return True
    try:
        if not path.is_file():
            return False  # looking into a pipe would use it up
        with path.open("rb") as file:
            return file.read(len(_ARCHIVE_START)) == _ARCHIVE_START
    except OSError:
        return False  # whoever reads it next names the cause

"""The knowledge base: phones, pronunciations and learned parameters."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from .. import lexicons
from ..rules.errors import WordshapeError
from .storage.archive import read_archive, write_archive
from .storage.pronunciations import Pronunciations
from .storage.section import FORMAT_VERSION, FormatError, Section, ensure
from .tying import Tying

SILENCE = "SIL"
MOST_PHONES = 10_000
ENGLISH = Path(lexicons.__file__).with_name("english.kb")
LARGE_ENGLISH = ENGLISH.with_name("english-large.kb")  # only the models that it adds or replaces

_MODEL_PREFIX = "model/"


@dataclass(frozen=True, eq=False, repr=False)
class KnowledgeBase:
    """A language's phones, pronunciations and trained models."""

    language: str
    phones: tuple[str, ...]  # silence comes first
    pronunciations: Pronunciations
    tying: Tying
    models: Mapping[str, Section]  # each is checked by the part of the engine that reads it

    def model(self, name: str) -> Section:
        if name not in self.models:
            raise WordshapeError(
                f"this knowledge base has no '{name}' model. Train one from recordings of your words with"
                " `wordshape train CORPUS -o my.kb` and pass `--kb my.kb`"
            )
        return self.models[name]

    def with_models(self, models: Mapping[str, Section]) -> "KnowledgeBase":
        return replace(self, models={**self.models, **models})

    def without_pronunciations(self) -> "KnowledgeBase":
        return replace(self, pronunciations=Pronunciations())

    def save(self, path: str | Path) -> None:
        # While it holds only what a version 1 file did, older programs can still read it.
        version = max((model.version for model in self.models.values()), default=FORMAT_VERSION)
        write_archive(path, "kb", self.to_sections(), version)

    def save_models(self, path: str | Path, names: Iterable[str]) -> None:
        """Only these models, in the form of `LARGE_ENGLISH`."""
        write_archive(path, "models", {_MODEL_PREFIX + name: self.model(name) for name in names})

    @classmethod
    def load(cls, path: str | Path | None = None) -> "KnowledgeBase":
        """Open a `.kb` file, or the shipped `en` (the default) or `en-large`. A file of that name wins."""
        name = "en" if path is None else "" if os.path.isfile(path) else str(path)
        sections = read_archive(ENGLISH if name in ("en", "en-large") else str(path), "kb")
        if name == "en-large":
            sections |= read_archive(LARGE_ENGLISH, "models")
        try:
            return cls.from_sections(sections)
        except FormatError as error:
            raise FormatError(f"{path}: {error}") from None

    def to_sections(self) -> dict[str, Section]:
        return {
            "knowledge": Section({"language": self.language, "phones": list(self.phones)}),
            "pronunciations": self.pronunciations.to_section(),
            "tying": self.tying.to_section(),
        } | {_MODEL_PREFIX + name: model for name, model in self.models.items()}

    @classmethod
    def from_sections(cls, sections: Mapping[str, Section]) -> "KnowledgeBase":
        for name in ("knowledge", "pronunciations", "tying"):
            ensure(name in sections, f"its '{name}' part is missing")
        phones = sections["knowledge"].strings("phones")
        ensure(2 <= len(phones) <= MOST_PHONES, f"it has {len(phones)} phones")
        ensure(phones[0] == SILENCE and len(set(phones)) == len(phones), "its phone list is malformed")
        return cls(
            sections["knowledge"].value("language", str),
            phones,
            Pronunciations.from_section(sections["pronunciations"]),
            Tying.from_section(sections["tying"], len(phones)),
            {
                name.removeprefix(_MODEL_PREFIX): section
                for name, section in sections.items()
                if name.startswith(_MODEL_PREFIX)
            },
        )

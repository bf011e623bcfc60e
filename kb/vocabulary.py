"""A compiled vocabulary: all that recognition needs, in memory or as one `.vocab` file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .acoustic_rules.tables import RuleTables
from .grammar.phrases import Meaning, Phrases
from .graph import Graph
from .knowledge import KnowledgeBase
from .shipped import LIBRARY, open_knowledge
from .storage.archive import read_archive, write_archive
from .storage.pronunciations import Variants
from .storage.section import FormatError, Section, ensure
from .word_roles import WordRoles

if TYPE_CHECKING:
    from ..rules.lists import Lists

_UNSTORED_MODELS = ("spelling",)  # the G2P model, which only the compiler needs
REMEMBERED_MEANINGS = 256


@dataclass(frozen=True, eq=False, repr=False)
class Vocabulary:
    """A word's id is its place in `words`."""

    kb: KnowledgeBase
    words: tuple[str, ...]  # as the source spells them
    pronunciations: tuple[Variants, ...]
    graph: Graph
    rules: RuleTables
    phrases: Phrases
    single_words: tuple[int, ...]  # the words that are a whole sentence
    roles: WordRoles = field(default_factory=WordRoles)

    @classmethod
    def from_text(
        cls,
        source: str,
        kind: str = "lex",
        *,
        kb: str | Path | KnowledgeBase | None = None,
        dictionary: str | Path | None = None,
        guess: bool = False,
        lists: "Lists | None" = None,
        folder: str | Path | None = None,
    ) -> "Vocabulary":
        """Compile a text of the `kind` "lex", "jsgf", "list", "hassil" or "rhino".

        Its imports are looked for in `folder`. Without one it can import only shipped lexicons, so a text
        from a stranger reads none of your files.
        """
        from ..rules.reader import text_draft
        from .passes import run_passes

        draft = text_draft(source, kind, LIBRARY, None if folder is None else Path(folder), lists)
        return cls(*run_passes(draft, open_knowledge(kb), dictionary, guess))

    @property
    def garbage(self) -> int | None:
        return self.roles.garbage

    @property
    def skip(self) -> int | None:
        return self.roles.skip

    @property
    def fillers(self) -> frozenset[int]:
        """The words that are heard and left out of the result."""
        return frozenset(word for word in (self.garbage, self.skip) if word is not None)

    @property
    def decoys(self) -> frozenset[int]:
        return self.roles.decoys

    @property
    def biases(self) -> Mapping[int, float]:
        return self.roles.biases

    @property
    def thresholds(self) -> Mapping[int, float]:
        return self.roles.thresholds

    @property
    def intents_are_meanings(self) -> bool:
        return self.phrases.intents_are_meanings

    def is_decoy(self, word_ids: Sequence[int]) -> bool:
        """Whether the sentence, fillers aside, is one decoy."""
        if not self.decoys:
            return False
        said = [word for word in word_ids if word not in (self.garbage, self.skip)]
        return len(said) == 1 and said[0] in self.decoys

    def accepts(self, word_ids: Sequence[int]) -> bool:
        return not self.is_decoy(word_ids) and self.phrases.accepts(self._unskipped(word_ids))

    def interpret(self, word_ids: Sequence[int]) -> Meaning:
        """The intent, slots and values of a sentence that the vocabulary accepts. A decoy has none."""
        if self.is_decoy(word_ids):
            return Meaning()
        known, key = self._meanings, tuple(word_ids)
        if (meaning := known.get(key)) is None:
            if len(known) >= REMEMBERED_MEANINGS:
                known.clear()
            meaning = known[key] = self.phrases.interpret(self._unskipped(word_ids), self.words, self.garbage)
        return meaning.copy()

    @cached_property
    def _meanings(self) -> dict[tuple[int, ...], Meaning]:
        """A sentence is interpreted to verify it and again for the result, and commands recur."""
        return {}

    def _unskipped(self, word_ids: Sequence[int]) -> Sequence[int]:
        return word_ids if self.skip is None else [word for word in word_ids if word != self.skip]

    def save(self, path: str | Path) -> None:
        write_archive(path, "vocab", self.to_sections())

    @classmethod
    def load(cls, path: str | Path) -> "Vocabulary":
        sections = read_archive(path, "vocab")
        try:
            return cls.from_sections(sections)
        except FormatError as error:
            raise FormatError(f"{path}: {error}") from None

    def to_sections(self) -> dict[str, Section]:
        models = {name: model for name, model in self.kb.models.items() if name not in _UNSTORED_MODELS}
        kb = replace(self.kb.without_pronunciations(), models=models)
        spoken = ["\t".join(map(" ".join, variants)) for variants in self.pronunciations]
        words = Section(
            {"words": list(self.words), "pronunciations": spoken},
            {"single_words": np.array(self.single_words, np.int32)},
        )
        roles = {"roles": self.roles.to_section()} if self.roles != WordRoles() else {}
        return (
            kb.to_sections()
            | roles
            | {
                "words": words,
                "graph": self.graph.to_section(),
                "rules": self.rules.to_section(),
                "phrases": self.phrases.to_section(),
            }
        )

    @classmethod
    def from_sections(cls, sections: Mapping[str, Section]) -> "Vocabulary":
        for name in ("words", "graph", "rules", "phrases"):
            ensure(name in sections, f"its '{name}' part is missing")
        kb = KnowledgeBase.from_sections(sections)
        words, spoken = sections["words"].strings("words"), sections["words"].strings("pronunciations")
        count = len(words)
        ensure(0 < count == len(spoken) and all(words), "its words and pronunciations do not match")
        ensure(len(set(words)) == count, "it lists a word twice")
        pronunciations = tuple(tuple(tuple(one.split(" ")) for one in line.split("\t")) for line in spoken)
        used = {phone for variants in pronunciations for phones in variants for phone in phones}
        ensure(used <= set(kb.phones), "a pronunciation has an unknown phone")
        single_words = tuple(sections["words"].ints("single_words", (None,), below=count).tolist())
        ensure(len(set(single_words)) == len(single_words), "it marks a word as single twice")
        return cls(
            kb,
            words,
            pronunciations,
            Graph.from_section(sections["graph"], kb, count),
            RuleTables.from_section(sections["rules"], len(kb.phones), count),
            Phrases.from_section(sections["phrases"], count),
            single_words,
            WordRoles.from_section(sections["roles"], count) if "roles" in sections else WordRoles(),
        )

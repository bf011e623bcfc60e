"""The vocabulary that is served, compiled from its files and the names of a house."""

import json
import logging
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..kb.compiler import compile_draft
from ..kb.knowledge import KnowledgeBase
from ..kb.loading import find_lexicon, is_compiled, load_draft, load_vocabulary, open_knowledge
from ..kb.vocabulary import Vocabulary
from ..rules.errors import RuleError, WordshapeError, printable
from ..rules.formats.hassil import HOME_ASSISTANT, HOUSE_LISTS, INCLUDING_TEXT, read_sentences
from ..rules.formats.registry import kind_of
from ..rules.lists import ListSource, read_list
from ..rules.reader import Draft, draft_of
from ..rules.records import Choice, PhraseRule, Reference, walk
from ..rules.source import LARGEST_SOURCE, Source
from ..rules.text import clean_text, read_text
from .home_assistant import House

_YAML = (".yaml", ".yml")
_TRIGGERS = "<sentence triggers>"
_LONGEST_NAME = 100  # characters; nobody says a longer one
_MOST_NOTES = 20  # at each compilation
_log = logging.getLogger(__name__)


class ServedVocabulary:
    """With `for_house`, names will come from Home Assistant."""

    def __init__(
        self,
        vocab: str,
        kb: str | Path | None,
        dictionary: Path | None,
        lists: Mapping[str, str | Path],
        sentences: Sequence[Path],
        *,
        guess: bool,
        for_house: bool,
    ) -> None:
        self._path, self._kb, self._dictionary = find_lexicon(vocab), kb, dictionary
        self._lists, self._sentences = lists, sentences
        self.knowledge: KnowledgeBase | None = None if is_compiled(self._path) else open_knowledge(kb)
        is_yaml = self.knowledge is not None and self._path.suffix.lower() in _YAML
        self._is_built_in = vocab == HOME_ASSISTANT and not self._path.is_file()
        self._is_hassil = self._is_built_in or (
            is_yaml and kind_of(self._path, read_text(self._path, LARGEST_SOURCE)) == "hassil"
        )
        self._files: tuple[str, ...] = (str(self._path),)  # with its imports, once it has been read
        self.is_for_hassil = self._is_hassil or for_house  # hassil will parse the transcripts
        self._guess = guess or self.is_for_hassil
        self._bad_lines: set[str] = set()
        self._noted: set[str] = set()
        if sentences and not self._is_hassil:
            raise WordshapeError(
                "--sentences adds to hassil sentences: serve home-assistant or a hassil file"
            )
        if for_house and self.knowledge is None:
            raise WordshapeError(f"{vocab} is compiled, so no names can be added: serve its source")

    def file_stamps(self) -> list[tuple[str, int, int]]:
        """Changes when one of the files does."""
        stamps = []
        for path in (*self._files, self._dictionary, *self._lists.values(), *self._sentence_files()):
            try:
                if path and os.path.isfile(path):
                    status = os.stat(path)
                    stamps.append((str(path), status.st_mtime_ns, status.st_size))
            except OSError:
                continue  # it is being replaced
        return stamps

    def compile(self, house: House) -> Vocabulary:
        """A name or trigger that cannot be used is left out, with a note."""
        if self.knowledge is None:
            return load_vocabulary(self._path, self._kb, self._dictionary, lists=self._lists or None)
        while True:
            names = {key: self._usable(texts) for key, texts in house.lists.items()}
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    draft = self._hassil_draft(names, house) if self._is_hassil else self._other_draft(names)
                    vocabulary = compile_draft(draft, self.knowledge, self._dictionary, self._guess)
            except RuleError as error:
                if not self._leave_out(error):
                    raise
            else:
                self._note(str(warning.message) for warning in caught)
                return vocabulary

    def wake_vocabulary(self, wake: str) -> Vocabulary:
        """Wake words take the same knowledge base and pronunciations."""
        if is_compiled(find_lexicon(wake)):
            return load_vocabulary(wake)
        return load_vocabulary(wake, self.knowledge or self._kb, self._dictionary, self._guess)

    def _usable(self, names: Iterable[str]) -> list[str]:
        cleaned = (
            " ".join(clean_text(printable(name.encode(errors="replace").decode()), "").split())
            for name in names
        )
        return [name for name in cleaned if name not in self._bad_lines and len(name) <= _LONGEST_NAME]

    def _leave_out(self, error: RuleError) -> bool:
        """Whether some faults lie in lines that can be done without."""
        files = {_TRIGGERS, *(map(str, self._lists.values()) if self._is_hassil else ())}
        found = {
            fault.position.line_text: fault.message
            for fault in error.faults
            if fault.position.file in files or fault.position.file.startswith("<list ")
        }
        new = found.keys() - self._bad_lines
        self._bad_lines |= new
        self._note(f"left out '{_shown(line)}': {found[line]}" for line in sorted(new))
        return bool(new)

    def _note(self, notes: Iterable[str]) -> None:
        new = [note for note in dict.fromkeys(notes) if note not in self._noted]
        self._noted.update(new)
        new.sort(key=lambda note: "guessed the pronunciation" in note)
        for note in new[:_MOST_NOTES]:
            _log.warning("%s", printable(note[:300]))
        if len(new) > _MOST_NOTES:
            _log.warning("and %d more notes", len(new) - _MOST_NOTES)

    def _sentence_files(self) -> list[Path]:
        found = []
        for path in self._sentences:
            inside = (one for one in path.rglob("*") if one.suffix.lower() in _YAML and one.name[0] != ".")
            found += sorted(inside) if path.is_dir() else [path]
        return found

    def _hassil_draft(self, names: Mapping[str, list[str]], house: House) -> Draft:
        own = INCLUDING_TEXT if self._is_built_in else read_text(self._path, LARGEST_SOURCE)
        sources = [Source(str(self._path), own)]
        sources += [Source(str(path), read_text(path, LARGEST_SOURCE)) for path in self._sentence_files()]
        if lines := [line for line in _trigger_lines(house.triggers) if line not in self._bad_lines]:
            sources.append(Source(_TRIGGERS, "\n".join(["intents:", *lines])))
        # A key that ends in a stop has no domain, and leaves the plain key to --list.
        given: dict[str, ListSource] = {
            key if "." in key else f"{key}.": texts for key, texts in names.items()
        }
        lists, list_sources = {}, []
        for key, phrases in (given | dict(self._lists)).items():
            source, rule = read_list(phrases, f"<list {key.rstrip('.')}>")
            list_sources.append(source)
            lists[key] = self._without_bad_lines(rule)
        statements, used = read_sentences(sources, lists)
        faults = tuple(fault for source in (*sources, *list_sources) for fault in source.faults)
        if all(fault.warning for fault in faults) and (unused := self._lists.keys() - used):
            raise WordshapeError(f"the sentences have no list named '{min(unused)}' to fill")
        return draft_of(statements, sources[0])._replace(faults=faults)

    def _without_bad_lines(self, rule: PhraseRule) -> PhraseRule:
        if not isinstance(rule.pattern, Choice):
            return rule
        kept = tuple(one for one in rule.pattern.items if one.position.line_text not in self._bad_lines)
        return replace(rule, pattern=replace(rule.pattern, items=kept))

    def _other_draft(self, names: Mapping[str, list[str]]) -> Draft:
        """The house fills those of `<name>`, `<area>` and `<floor>` that the rules use."""
        lists: dict[str, ListSource] = {}
        if names:
            rules = load_draft(self._path).lexicon.rules
            used = {
                part.name.strip("{}")
                for rule in rules
                for part in walk(rule.pattern)
                if isinstance(part, Reference)
            }
            if any(rule.position.file == HOME_ASSISTANT for rule in rules):
                lists |= names  # it extends those sentences, which know domains
            for wanted in used.intersection(HOUSE_LISTS):
                lists[wanted] = [
                    one for key in names if key.partition(".")[0] == wanted for one in names[key]
                ]
        draft = load_draft(self._path, lists | dict(self._lists))
        self._files = draft.files
        return draft


def _trigger_lines(triggers: Iterable[str]) -> list[str]:
    """Each as an intent on one line. In a trigger, every list but a range is a wildcard."""
    lines = []
    for trigger in triggers:
        lists = {name: {"wildcard": True} for name in re.findall(r"\{([^\W\d]\w*)", trigger)}
        block = json.dumps({"data": [{"sentences": [trigger], "lists": lists}]})
        lines.append(f" {json.dumps(f'trigger {trigger[:100]}')}: {block}")
    return lines


def _shown(line: str) -> str:
    return line.strip().removeprefix('"trigger ').partition('": {')[0]

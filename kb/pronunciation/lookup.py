"""Finds each word's pronunciations: its own block's, else the dictionary's, else those of its readings."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, product
from pathlib import Path

from ...rules.errors import MOST_SUGGESTIONS, Fault, Position, did_you_mean, unknown_name
from ...rules.formats.dictionary import Entry, read_entries
from ...rules.records import Lexicon, Name, Word, walk
from ...rules.spoken_forms.pieces import Context
from ...rules.spoken_forms.readings import displayed
from ...rules.text import fold, quoted
from ..knowledge import SILENCE, KnowledgeBase
from ..storage.pronunciations import Variants
from .phone_names import PhoneNames
from .spoken import OPTIONS, ReadingPronouncer

DEEPEST_SAY = 20  # words that `say` others that `say` others

_PUNCTUATION = ".,!?:;'\"“”„«»¿¡…。"


class Pronouncer:
    def __init__(self, lexicon: Lexicon, kb: KnowledgeBase, dictionary: str | Path | None) -> None:
        self.kb = kb
        self.faults: list[Fault] = []
        self.guesses: list[tuple[str, tuple[str, ...]]] = []  # each unknown word's best
        self.readings: dict[str, tuple[str, ...]] = {}  # of the words that are not said as they are written
        self._phones = set(kb.phones)
        self._names = PhoneNames(kb.phones)
        self._blocks = {fold(block.word): block for block in lexicon.words}
        self._entries: dict[str, list[Entry]] = {}
        entries = read_entries(dictionary) if dictionary is not None else ()
        for entry in entries:
            self._entries.setdefault(entry.word, []).append(entry)
        self._ipa = not all("".join(entry.phones).isascii() for entry in entries)
        self._open: list[str] = []  # the words whose `say` is being followed
        self._guess = False
        self._spoken = ReadingPronouncer(
            kb, self._listed, lexicon.language or kb.language, _is_cased(lexicon)
        )

    def word(self, word: Word, guess: bool, contexts: Sequence[Context] = ()) -> Variants:
        """An unknown word is a fault; with `guess`, a warning if it can be guessed."""
        self._guess = guess
        return self._word(word, contexts)

    def phrase(self, phrase: Word, guess: bool) -> Variants:
        """The variants of words that are said in a row."""
        texts = [phrase.text] if self.is_defined(phrase.text) and not self._open else phrase.text.split()
        parts = [self.word(Word(position=phrase.position, text=text), guess) for text in texts]
        return tuple(sum(choice, ()) for choice in islice(product(*parts), OPTIONS.joined_variants))

    def is_defined(self, text: str) -> bool:
        """Whether the user's own files say how it sounds."""
        block = self._blocks.get(fold(text))
        return fold(text) in self._entries or bool(block and (block.phones or block.readings))

    def check_phones(self, variants: Iterable[Sequence[Name]]) -> Variants:
        return tuple([self._checked(phones) for phones in variants])

    def _checked(self, phones: Sequence[Name]) -> tuple[str, ...]:
        if self._phones.issuperset(written := tuple([one.name for one in phones])):
            return written
        return sum((self._phone(one.name, one.position) for one in phones), ())

    def _word(self, word: Word, contexts: Sequence[Context]) -> Variants:
        key = fold(word.text)
        block = self._blocks.get(key) if key not in self._open else None
        added = self.check_phones(block.more_phones) + self._said(key, block.more_readings) if block else ()
        readings: tuple[str, ...] = ()
        if variants := self._own(key):
            readings = tuple(one.text for one in block.readings) if block else ()
        else:
            variants, readings, guessed = self._spoken.pronounce(word.text, contexts)
            if (
                word.parts
                and (guessed or not variants)
                and not (parts := self._spoken.pronounce(word.parts)).guessed
            ):
                variants, readings, guessed = parts
            if added and guessed and not self._guess:
                variants = ()
            elif guessed or not (variants or added or self.is_defined(key)):
                variants = self._unknown(word, variants)
            readings = () if guessed else tuple(dict.fromkeys(map(displayed, readings)))
        readings += tuple(one.text for one in block.more_readings) if block else ()
        if not self._open and readings not in ((), (key,), (key.strip(_PUNCTUATION),)):
            self.readings[word.text] = readings
        return tuple(dict.fromkeys(variants + added))

    def _listed(self, text: str) -> Variants:
        own = self._own(fold(text))
        return own or tuple(filter(self._phones.issuperset, self.kb.pronunciations.get(text)))

    def _own(self, key: str) -> Variants:
        block = self._blocks.get(key)
        if not block and key not in self._entries:
            return ()
        if block and (variants := self.check_phones(block.phones) + self._said(key, block.readings)):
            return variants
        return tuple(
            sum((self._phone(phone, entry.position, self._ipa) for phone in entry.phones), ())
            for entry in self._entries.get(key, ())
        )

    def _said(self, key: str, readings: Sequence[Word]) -> Variants:
        """In its own `say`, a word stands for what it would be without one."""
        if not readings or key in self._open or len(self._open) >= DEEPEST_SAY:
            return ()
        self._open.append(key)
        variants = tuple(variant for reading in readings for variant in self.phrase(reading, self._guess))
        self._open.pop()
        return variants

    def _phone(self, name: str, position: Position, ipa: bool = False) -> tuple[str, ...]:
        if phones := self._names.find(name, ipa):
            return phones
        if position.column == 1 and (
            match := re.search(rf"(?<=\W){re.escape(name)}(?!\w)", position.line_text)
        ):
            position = position._replace(column=match.start() + 1)
        self.faults.append(unknown_name(position, "phone", name, self._phone_advice(name)))
        return (SILENCE,)

    def _phone_advice(self, name: str) -> str | None:
        if len(self.faults) >= MOST_SUGGESTIONS:
            return None
        phones = self.kb.phones[1:]
        listing = f"the knowledge base has {' '.join(phones[:60])}{' ...' * (len(phones) > 60)}"
        return did_you_mean(name, phones) or listing

    def _unknown(self, word: Word, guessed: Variants) -> Variants:
        block = word_block(word.text, guessed[0] if guessed else ["..."])
        if guessed:
            self.guesses.append((word.text, guessed[0]))
        if guessed and self._guess:
            message = f"guessed the pronunciation of '{word.text}'"
            self.faults.append(Fault(word.position, message, block, warning=True))
            return guessed
        if guessed:
            advice = f"it may sound {' '.join(guessed[0])}"
            if close := len(self.faults) < MOST_SUGGESTIONS and self._nearest(word.text):
                advice += f"; or {close}"
        elif word.text.isalpha():
            advice = f"give its phones with --dict or as {block}, or pass a --kb that was trained on it"
        else:
            advice = f"write it in words, use --dict, or add word {quoted(word.text)} {{ say ...; }}"
        self.faults.append(unknown_name(word.position, "word", word.text, advice))
        return ()

    def _nearest(self, text: str) -> str | None:
        """Looks among the words one edit away: a swap, insertion, deletion or substitution."""
        word, letters = fold(text)[:30], "abcdefghijklmnopqrstuvwxyz"
        cuts = [(word[:cut], word[cut:]) for cut in range(len(word) + 1)]
        edits = {head + tail[1::-1] + tail[2:] for head, tail in cuts}
        edits |= {
            head + new + tail[gone:] for head, tail in cuts for new in ("", *letters) for gone in (0, 1)
        }
        return did_you_mean(word, sorted(filter(self.kb.pronunciations.get, edits)))


def word_block(word: str, phones: Sequence[str]) -> str:
    return f"word {quoted(word)} {{ phones {' '.join(map(quoted, phones))}; }}"


def _is_cased(lexicon: Lexicon) -> bool:
    """In a file that is all capitals, they do not mark initials."""
    texts = (part.text for rule in lexicon.rules for part in walk(rule.pattern) if isinstance(part, Word))
    return any(
        text != text.upper() for group in (texts, (block.word for block in lexicon.words)) for text in group
    )

"""What training is told besides the recordings: pronunciations, a language, a lexicon's features."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..kb.acoustic_rules.compiler import compile_rules
from ..kb.acoustic_rules.tables import RuleTables
from ..kb.knowledge import SILENCE, KnowledgeBase
from ..kb.loading import load_lexicon
from ..kb.pronunciation.g2p import load_g2p
from ..kb.pronunciation.transcripts import TranscriptPronouncer
from ..kb.storage.pronunciations import Variants
from ..kb.storage.section import Section
from ..rules.errors import WordshapeError
from ..rules.formats.dictionary import read_dictionary
from ..rules.reader import lexicon_pronunciations
from .data.alignment import Utterance
from .g2p import fit_g2p
from .options import TrainingOptions

G2P_WORDS = 1000  # a dictionary of this size teaches how the language is spelled


@dataclass(frozen=True, eq=False)
class Sources:
    pronunciations: Mapping[str, Variants]
    language: str | None
    rules: RuleTables | None  # the lexicon's features, as inputs of `c45` and `statistical`
    models: Mapping[str, Section]


def read_sources(options: TrainingOptions, utterances: Sequence[Utterance]) -> Sources:
    pronunciations = read_dictionary(options.dictionary) if options.dictionary else {}
    language, rules, models = options.language, None, {}
    if options.lexicon:
        lexicon = load_lexicon(options.lexicon)
        pronunciations |= lexicon_pronunciations(lexicon)
        language = language or lexicon.language
        if lexicon.features:
            features = replace(lexicon, classes=(), phones=(), words=())
            rules = compile_rules(features, [], [SILENCE])
    if options.preset == "lexicon" and rules is None:
        raise WordshapeError("the 'lexicon' preset needs --lexicon FILE, with at least one `feature`")
    if len(pronunciations) >= G2P_WORDS:
        models["spelling"] = fit_g2p(pronunciations)
        pronunciations |= guess_sentence_words(utterances, pronunciations, models["spelling"])
    return Sources(pronunciations, language, rules, models)


def written_forms(
    words: Iterable[str], kb: KnowledgeBase, given: Mapping[str, Variants]
) -> dict[str, Variants]:
    """The words that can be pronounced: as listed, or by their readings if they hold numerals or symbols."""
    pronouncer, found = TranscriptPronouncer(kb, given), {}
    for word in words:
        variants = given.get(word) or kb.pronunciations.get(word)
        if not variants and not word.isalpha() and len(read := pronouncer.pronounce(word)) == 1:
            variants = tuple(phones for phones in read[0][1] if SILENCE not in phones)
        if variants:
            found[word] = variants
    return found


def guess_sentence_words(
    utterances: Sequence[Utterance], known: Mapping[str, Variants], model: Section
) -> dict[str, Variants]:
    """A word heard only inside sentences is better guessed from its spelling than learned as a whole."""
    alone = {one.words[0] for one in utterances if len(one.words) == 1}
    unknown = dict.fromkeys(word for one in utterances for word in one.words if word not in known)
    g2p = load_g2p(model)
    return {word: (phones,) for word in unknown if word not in alone and (phones := g2p.guess(word))}

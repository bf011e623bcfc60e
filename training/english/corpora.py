"""The English training corpora: decoded and aligned once, then kept in a work folder."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...corpus.recordings import read_corpus
from ...engine.evaluators.acoustic_model import UNBIASED
from ...engine.evaluators.network import NetworkEvaluator
from ...engine.frontend.signal import Signal
from ...kb.knowledge import KnowledgeBase
from ...kb.storage.archive import read_archive, write_archive
from ...kb.storage.pronunciations import Pronunciations
from ...kb.storage.section import Section
from ..data.alignment import Alignment, Utterance
from ..data.recordings import load_utterances
from ..data.store import SoundStore, StoredSound
from ..network.fit import network_path
from ..sources import guess_sentence_words

HELD_OUT_PERCENT = 6  # of the speakers: they calibrate the confidence
# Two of the eight commands are never trained on, to show whether the other six draw short words to them.
HELD_OUT_WORDS = {("down",), ("left",)}
WORST_FITTING_PERCENT = 1.5  # of each corpus: mostly misread or cut short


@dataclass(frozen=True)
class Source:
    name: str  # its folder, which holds `train.tsv`
    share: float  # of the training clips
    sequence_share: float  # of those of sequence training, which needs transcripts that match the sound
    holds_out: bool = True
    easy: bool = False  # the first network labels it well enough, several times sooner than the encoder


SYNTHETIC = Source("synthetic", 0.07, 0.06, holds_out=False)
FORMANT = Source("formant", 0.02, 0.025, holds_out=False, easy=True)
MADE = (SYNTHETIC, FORMANT)  # in the work folder
SOURCES = (
    Source("speechocean", 0.2, 0.15),
    Source("commonvoice", 0.31, 0.27),
    Source("librispeech-more", 0.25, 0.31, easy=True),
    Source("librispeech", 0.06, 0.1, holds_out=False, easy=True),
    Source("an4", 0.08, 0.1, holds_out=False),
    Source("arctic", 0.025, 0.025, holds_out=False, easy=True),
    Source("prompts", 0.01, 0.005, holds_out=False),
    # At 5% the network learns these few words by heart, and takes other short words for them.
    Source("commands", 0.008, 0.008, easy=True),
    *MADE,
)


def missing_parts(folder: Path) -> list[str]:
    manifests = [f"{source.name}/train.tsv" for source in SOURCES if source not in MADE]
    others = ["commonvoice/untranscribed.tsv", "noise/boiler.flac", "noise-train", "music-train", "rooms"]
    return [part for part in manifests + others if not (folder / part).exists()]


def is_held_out(source: Source, utterance: Utterance) -> bool:
    if source.name == "commands" and utterance.words in HELD_OUT_WORDS:
        return True
    return source.holds_out and zlib.crc32(utterance.speaker.encode()) % 100 < HELD_OUT_PERCENT


def aligned_corpus(name: str, manifest: Path, work: Path, kb: KnowledgeBase) -> list[Alignment]:
    """From the work folder, or else aligned now by `kb`."""
    sounds, saved = work / f"{name}.sounds", work / f"{name}.alignments"
    if not saved.exists():
        sounds.unlink(missing_ok=True)
        utterances, _ = load_utterances(read_corpus(manifest), lambda: None, SoundStore(sounds))
        save_alignments(saved, align(utterances, kb))
    return load_alignments(saved, SoundStore(sounds))


def with_guesses(kb: KnowledgeBase, utterances: Sequence[Utterance]) -> KnowledgeBase:
    """`kb` with only the words of the utterances, guessed where it lacks them."""
    words = {word for one in utterances for word in one.words}
    known = {word: found for word in words if (found := kb.pronunciations.get(word))}
    known |= guess_sentence_words(utterances, known, kb.model("spelling"))
    return replace(kb, pronunciations=Pronunciations.of(known))


def align(utterances: Sequence[Utterance], kb: KnowledgeBase) -> list[Alignment]:
    kb = with_guesses(kb, utterances)
    network = NetworkEvaluator(kb, UNBIASED)
    alignments, fits = [], []
    for one in utterances:
        if all(word in kb.pronunciations for word in one.words):
            path, _ = network_path(network, Signal(one.samples), one.graph(kb))
            if math.isfinite(path.cost):
                alignments.append(Alignment.of(one, path))
                fits.append(path.cost / np.diff(alignments[-1].word_times).sum())
    worst = np.percentile(fits, 100 - WORST_FITTING_PERCENT)
    return [one for one, fit in zip(alignments, fits, strict=True) if fit <= worst]


def save_alignments(path: Path, alignments: Sequence[Alignment]) -> None:
    rows = []
    for one in alignments:
        said = one.utterance
        assert isinstance(said.sound, StoredSound)
        place = said.sound.first, said.sound.length
        rows.append([str(said.path), said.words, said.speaker, *place, len(one.times)])
    names = ("contexts", "times", "word_times")
    arrays = {name: np.concatenate([getattr(one, name) for one in alignments]) for name in names}
    write_archive(path, "alignments", {"all": Section({"utterances": rows}, arrays)})


def load_alignments(path: Path, store: SoundStore) -> list[Alignment]:
    saved = read_archive(path, "alignments")["all"]
    contexts, times, word_times = (saved.arrays[name] for name in ("contexts", "times", "word_times"))
    alignments, phones_read, words_read = [], 0, 0
    for source, words, speaker, first, length, phone_count in saved.meta["utterances"]:
        utterance = Utterance(Path(source), StoredSound(store, first, length), tuple(words), speaker)
        phones = slice(phones_read, phones_read := phones_read + phone_count)
        spoken = slice(words_read, words_read := words_read + len(words))
        alignments.append(Alignment(utterance, contexts[phones], times[phones], word_times[spoken]))
    return alignments

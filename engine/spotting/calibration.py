"""The log odds that a candidate is its keyword, on one scale for all keywords and knowledge bases.

Each phone adds evidence, the more the rarer it is, and loses it again as it fits worse. So a long
keyword may be said carelessly, and a short one must be said well. The features need only what every
network has, and `benchmarks/spotting_calibration.py` fits their weights.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kb.arrays import Doubles
from ...kb.graph import NO_WORD
from ...kb.knowledge import KnowledgeBase
from ...kb.tying import PARTS
from .candidates import Candidates, Longs


class PhraseFeatures(NamedTuple):
    """The names of the features, and the type of their weights."""

    phones: float
    rarity: float  # the sum of the phones' surprisals, each less the language's mean
    root_costs: float  # the sum of the square roots of the phones' costs a frame
    frame_cost: float  # the mean over all frames
    worst_phone: float  # -log of the lowest mean posterior
    first_phone: float
    silence_in_phones: float  # the sum of their mean posteriors of silence
    inner_pause: float  # log(1 + frames of silence between the words)
    pause_before: float
    pause_after: float
    both_pauses: float
    constant: float


class WordFeatures(NamedTuple):
    phones: float
    root_costs: float
    frame_cost: float
    constant: float


@dataclass(frozen=True)
class CalibrationOptions:
    phrase: PhraseFeatures
    # A phrase is no likelier than its weakest word, or the rest of a long one would carry a word never said.
    word: WordFeatures
    rarest: float = 2.0  # nats; a small corpus makes some phones seem far rarer than they are


CALIBRATION = CalibrationOptions(
    PhraseFeatures(
        phones=2.05,
        rarity=0.24,
        root_costs=-1.0,
        frame_cost=-1.68,
        worst_phone=-0.41,
        first_phone=-0.23,
        silence_in_phones=-1.45,
        inner_pause=-1.04,
        pause_before=1.25,
        pause_after=0.79,
        both_pauses=2.41,
        constant=-1.65,
    ),
    WordFeatures(phones=1.41, root_costs=-1.08, frame_cost=-0.58, constant=3.95),
)


class Evidence(NamedTuple):
    phrases: Doubles  # (candidates, PhraseFeatures)
    words: Doubles  # (all their words, WordFeatures)
    word_edges: Longs  # each candidate's first word, then the count


class Calibration:
    def __init__(self, kb: KnowledgeBase, options: CalibrationOptions = CALIBRATION) -> None:
        self._phrase, self._word = np.array(options.phrase), np.array(options.word)
        network, count = kb.model("network"), len(kb.phones)
        priors = np.exp(np.clip(network.floats("log_priors", (kb.tying.state_count,)), -50, 0))
        lengths = np.exp(np.clip(network.floats("log_durations", (count, 2))[:, 0], -5, 10))
        rates = (np.bincount(kb.tying.owners() // PARTS, priors, count) / lengths)[1:] + 1e-30
        rates /= rates.sum()
        surprisals = -np.log(rates)
        self._rarities = np.append(0, np.minimum(surprisals - rates @ surprisals, options.rarest))

    def evidence(self, found: Candidates) -> Evidence:
        firsts, spoken, lengths = found.edges[:-1], found.phones > 0, found.ends - found.starts
        costs = np.maximum(found.costs, 0) * spoken
        misfits = -np.log(found.posteriors + 1e-3) * spoken
        columns = [spoken, np.sqrt(costs / lengths), costs, lengths * spoken]
        columns += [self._rarities[found.phones], found.silences * spoken, lengths * ~spoken]
        table = np.array(columns, np.float64)
        phones, roots, cost, frames, rarity, silence, pause = np.add.reduceat(table, firsts, axis=1)
        before, after = found.pause_before, found.pause_after
        phrases = [phones, rarity, roots, cost / frames.clip(1), np.maximum.reduceat(misfits, firsts)]
        phrases += [misfits[firsts], silence, np.log1p(pause), before, after, before * after]

        word_starts = np.append(0, np.flatnonzero(found.words != NO_WORD) + 1)
        phones, roots, cost, frames = np.add.reduceat(table[:4], word_starts[:-1], axis=1)
        words = [phones, roots, cost / frames.clip(1), np.ones(len(phones))]
        return Evidence(
            np.array([*phrases, np.ones(len(firsts))]).T,
            np.array(words).T,
            word_starts.searchsorted(found.edges),
        )

    def log_odds(self, evidence: Evidence) -> tuple[Doubles, Doubles]:
        """Of each candidate as a whole, and of each of their words if the rest of its phrase was said."""
        return evidence.phrases @ self._phrase, evidence.words @ self._word

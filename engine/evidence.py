"""The cues to whether a hypothesis is right, measured on the network's scores."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..kb.arrays import Floats
from ..kb.graph import NO_WORD
from .evaluators.network import NetworkEvaluator
from .frontend.signal import Signal
from .hypothesis import Hypothesis

MARGIN = 16.0  # a rival further behind than this is no rival
WORD_CUES = 6


class Cue(IntEnum):
    """The places of an utterance's cues. Stored weights are in this order."""

    ROW_COST = 0  # above the best states that any vocabulary could offer
    PHONE_COST = 1  # the same, with short phones counting as much as long ones
    DOUBT = 2  # minus the logarithm of a phone's mean probability
    WORST_PHONE_DOUBT = 3
    WORST_WORD_DOUBT = 4
    ROW_DOUBT = 5
    BLUR = 6  # the doubt of the likeliest phones: low in clear speech
    SILENCE_IN_WORDS = 7
    UNEXPLAINED = 8  # speech outside the words
    LENGTH = 9
    PHONE_ROWS = 10
    LEAD = 11  # over the nearest rival
    CLOSE_RIVAL = 12
    ROW_FIT = 13
    PHONE_FIT = 14
    OTHER_PHONE = 15  # high where another phone is plainly heard
    MOST_STRETCHED = 16
    MOST_SQUEEZED = 17


class Evidence(NamedTuple):
    utterance: Floats  # by `Cue`
    words: Floats  # (words, WORD_CUES - 1); the utterance's log odds is the last cue


def rival_margin(
    ranked: Sequence[Hypothesis], means_the_same: Callable[[Hypothesis], bool] = lambda rival: False
) -> float:
    """How far behind the first rival is that neither sounds nor means the same as the winner."""
    best = ranked[0]
    phones = [step.phone for step in best.steps if step.phone]
    for rival in ranked[1:]:
        if rival.cost - best.cost >= MARGIN:
            break
        if [step.phone for step in rival.steps if step.phone] != phones and not means_the_same(rival):
            return rival.cost - best.cost
    return MARGIN


def word_margins(best: Hypothesis, rivals: Sequence[Hypothesis]) -> list[float]:
    """For each word, how far behind the first rival is that has another word in its place."""
    words = best.words()
    margins = [MARGIN] * len(words)
    for rival in rivals:
        others = [(word[-1].word, word[0].start, word[-1].end) for word in rival.words()]
        for position, word in enumerate(words):
            middle = (word[0].start + word[-1].end) / 2
            if not any(same == word[-1].word and start <= middle <= end for same, start, end in others):
                margins[position] = min(margins[position], rival.cost - best.cost)
    return margins


def gather_evidence(
    network: NetworkEvaluator, signal: Signal, path: Hypothesis, margin: float, margins: Sequence[float]
) -> Evidence:
    """`path` holds at least one word, and its costs and times are the network's."""
    scores = network.scores(signal)
    phones, starts, ends, costs, words = np.array(path.steps).T
    first = np.asarray(np.searchsorted(scores.starts, starts))
    rows = np.searchsorted(scores.starts, ends) - first
    row_phones = np.repeat(phones.astype(np.intp), rows)
    own = scores.phones[np.arange(len(row_phones)), row_phones]
    spoken = (phones > 0) | (words != NO_WORD)
    in_words = np.repeat(spoken, rows)

    fits = (np.add.reduceat(own, first) / rows)[spoken]
    doubts = -np.log(fits + 1e-4)
    costs, rows = costs[spoken], rows[spoken]
    word_starts = np.append(0, np.flatnonzero(words[spoken] != NO_WORD)[:-1] + 1)
    lengths = np.diff(word_starts, append=len(doubts))
    word_doubts = np.add.reduceat(doubts, word_starts) / lengths
    word_costs = np.add.reduceat(costs, word_starts) / np.add.reduceat(rows, word_starts)

    heard = scores.phones[in_words]
    stretches = network.stretches(phones[spoken].astype(np.int32), rows)
    unexplained = float((1 - own[~in_words]).sum())
    utterance = [
        np.sqrt(costs.sum() / rows.sum()),
        np.sqrt(np.mean(costs / rows)),
        doubts.mean(),
        doubts.max(),
        word_doubts.max(),
        -np.log(own[in_words] + 1e-4).mean(),
        -np.log(heard.max(axis=1)).mean(),
        heard[:, 0].mean(),
        unexplained / (unexplained + rows.sum()),
        np.log(min(len(doubts), 25)),
        np.log(rows.mean()),
        np.sqrt(np.clip(margin, 0, MARGIN)),
        np.exp(-np.clip(margin, 0, MARGIN) / 2),
        own[in_words].mean(),
        fits.mean(),
        np.mean((heard.max(axis=1) - own[in_words]) ** 2),
        stretches.max(),
        stretches.min(),
    ]
    clipped = np.clip(margins, 0, MARGIN)
    cues = [word_doubts, np.sqrt(word_costs), np.log(lengths), np.sqrt(clipped), np.exp(-clipped / 2)]
    return Evidence(np.array(utterance, np.float32), np.column_stack(cues).astype(np.float32))

"""Boosted lattice-free maximum mutual information (MMI): the labels' paths against all other paths.

A frame's cross-entropy punishes every stray state alike. This loss punishes those that form a path, and so
could win a search. The competing paths come from a bigram of the tied states, which knows no words.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.evaluators.acoustic_model import softmax
from ...engine.frontend.stacking import STRIDE
from ...kb.arrays import Floats, Ints
from ...kb.tying import PARTS
from ..data.augmentation import LOG_TEMPOS
from ..data.clips import ClipSource
from ._occupancy import occupancy


@dataclass(frozen=True)
class SequenceLossOptions:
    # Of the logits against the bigram. At this scale they keep the size that the decoder's constants expect.
    acoustic_scale: float = 0.35
    boost: float = 0.6  # nats a frame, by which the labels must beat a path with another phone
    # The cross-entropy's share keeps the outputs the posteriors that verification and rules read.
    frame_share: float = 0.25
    smoothing: float = 0.02  # of the cross-entropy's labels
    least_competing: float = 3e-4  # a state with less of a frame's competing paths is dropped
    least_labelled: float = 1e-7  # the same for the labels' paths, which are few
    least_likelihood: float = 1e-9  # these two leave every clip a path
    least_transition: float = 1e-7

    # The bigram.
    backoff_count: float = 10.0  # imagined transitions from each state, spread as those of its phone's part
    first_count: float = 100.0  # imagined first frames, spread as all frames are


SEQUENCE_LOSS = SequenceLossOptions()


class StateBigram(NamedTuple):
    priors: Floats
    first: Floats  # the probabilities of a clip's first state
    transitions: Floats  # [state, next frame's state]

    @classmethod
    def of(cls, clips: ClipSource, owners: Ints, rng: np.random.Generator, draws: int) -> "StateBigram":
        options, counts, first = SEQUENCE_LOSS, np.zeros((len(owners),) * 2), np.zeros(len(owners))
        for _ in range(draws):
            labels, step = clips.draw(rng).states, STRIDE * np.exp(rng.uniform(*LOG_TEMPOS))
            states = labels[np.arange(rng.random(), len(labels), step).astype(np.intp)]
            np.add.at(counts, (states[:-1], states[1:]), 1)
            first[states[0]] += 1
        priors = _normalised(counts.sum(axis=1) + 0.1)
        membership = np.eye(owners.max() + 1)[owners]
        by_part = _normalised(membership.T @ counts @ membership + 1e-3)
        backoff = by_part[np.ix_(owners, owners)] * (priors / (priors @ membership)[owners])
        transitions = _normalised(counts + options.backoff_count * backoff) + options.least_transition
        return cls(priors, _normalised(first + options.first_count * priors), transitions)


class SequenceLoss:
    """`owners` gives each state's phone and part."""

    def __init__(self, bigram: StateBigram, owners: Ints) -> None:
        self._bigram, self._log_priors = bigram, np.log(bigram.priors)
        same_phone = (owners // PARTS)[:, None] == owners // PARTS
        self._handicaps = np.where(same_phone, np.exp(-SEQUENCE_LOSS.boost), 1).astype(np.float32)

    def __call__(self, logits: Floats, edges: Ints, states: Ints, shares: Floats) -> tuple[Floats, float]:
        """The gradient by the logits, and the log ratio of all paths to those of the first choices."""
        options, bigram, labels = SEQUENCE_LOSS, self._bigram, states[:, 0]
        likelihoods = softmax((logits - self._log_priors) * np.float32(options.acoustic_scale))
        likelihoods += options.least_likelihood
        allowed, near = np.zeros_like(likelihoods), (np.arange(len(labels)), nearby_labels(labels, edges))
        allowed[near] = likelihoods[near]
        likelihoods *= self._handicaps[labels]
        labelled, log_labelled = occupancy(
            allowed, edges, bigram.transitions, bigram.first, options.least_labelled
        )
        competing, log_competing = occupancy(
            likelihoods, edges, bigram.transitions, bigram.first, options.least_competing
        )
        # The labelled paths' shares are the cross-entropy's targets too, as they have the better timing.
        smoothing = options.frame_share * options.smoothing
        error = options.frame_share * softmax(logits) + (1 - options.frame_share) * competing
        error -= (1 - smoothing) * labelled + smoothing / logits.shape[1]
        return error, log_competing - log_labelled


def nearby_labels(labels: Ints, edges: Ints) -> Ints:
    """(3, frames): a frame may also have its neighbours' states, so a boundary may move by one frame."""
    before, after = np.roll(labels, 1), np.roll(labels, -1)
    before[edges[:-1]], after[edges[1:] - 1] = labels[edges[:-1]], labels[edges[1:] - 1]
    return np.stack([before, labels, after])


def _normalised(counts: np.ndarray) -> Floats:
    return np.ascontiguousarray(counts / counts.sum(axis=-1, keepdims=True), np.float32)

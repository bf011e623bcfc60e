"""The alignment encoder's forward and backward pass over a batch of trials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.confidence._pieces import PIECE_COLUMNS, pool
from ...engine.confidence.encoder import PRIOR_PIECES, AlignmentEncoder, Pieces
from ...engine.network.perceptron import Activations, Perceptron
from ...kb.arrays import Floats, Ints
from ..network.gradients import Shape, backward, random_perceptron
from ..network.optimiser import Optimiser
from .options import EncoderOptions


class Encoded(NamedTuple):
    codes: Floats  # of all parts of all sentences
    # For the way back:
    inputs: Floats
    edges: Ints
    activations: list[Activations]


def unpooled(by_codes: Floats, sentences: Sequence[Pieces]) -> Floats:
    """The gradient by each piece's code, from that by the codes which `pool` gives for each sentence."""
    counts = np.array([len(one.edges) - 1 for one in sentences])
    owners, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    bounds = np.cumsum([0, *(len(one.rows) for one in sentences)])
    ends = np.concatenate([one.edges[1:] for one in sentences]) + bounds[owners]
    is_gap = (np.arange(len(ends)) - firsts[owners]) % 2 == 0
    starts = np.maximum(np.append(0, ends[:-1]) - is_gap, bounds[owners])
    ends = np.minimum(ends + is_gap, bounds[owners + 1])
    spoken = (ends - starts) * ~is_gap

    by_own, by_others = np.hsplit(by_codes, 2)
    by_others = by_others / (np.add.reduceat(spoken, firsts)[owners] - spoken + PRIOR_PIECES)[:, None]
    by_sums = by_own / np.sqrt(ends - starts)[:, None]
    by_sums += (np.add.reduceat(by_others, firsts)[owners] - by_others) * ~is_gap[:, None]
    changes = np.zeros((bounds[-1] + 1, by_sums.shape[1]))
    np.add.at(changes, starts, by_sums)
    np.add.at(changes, ends, -by_sums)
    return np.cumsum(changes[:-1], axis=0).astype(np.float32)


class EncoderLearner:
    def __init__(self, options: EncoderOptions, rng: np.random.Generator) -> None:
        lookaheads = (options.taps // 2,) * (options.blocks + 1)
        shape = Shape(PIECE_COLUMNS, options.width, options.hidden, options.taps, lookaheads)
        self.encoder = AlignmentEncoder(random_perceptron(rng, shape, options.codes))
        self._options, self._rng, self._optimiser = options, rng, Optimiser(self.encoder.net.arrays())

    def forward(self, sentences: Sequence[Pieces]) -> Encoded:
        net, activations = self.encoder.net, list[Activations]()
        inputs = np.vstack([one.rows for one in sentences])
        inputs += 2 * self._options.jitter * (self._rng.random(inputs.shape, np.float32) - 0.5)
        edges = np.cumsum([0, *(len(one.rows) for one in sentences)], dtype=np.int32)
        own = np.split(net.logits(net.embed(inputs, edges, activations)), edges[1:-1])
        codes = [pool(some, one.edges, PRIOR_PIECES) for some, one in zip(own, sentences, strict=True)]
        return Encoded(np.vstack(codes), inputs, edges, activations)

    def gradients(self, sentences: Sequence[Pieces], encoded: Encoded, by_codes: Floats) -> Perceptron:
        by_pieces = unpooled(by_codes, sentences)
        return backward(self.encoder.net, encoded.inputs, encoded.edges, encoded.activations, by_pieces)

    def step(self, gradients: Perceptron, share: float) -> None:
        """`share` is that of the full rate."""
        net, rate = self.encoder.net, share * self._options.rate
        self._optimiser.step(gradients.arrays(), dict.fromkeys(net.arrays(), rate))
        for weights in (net.entry, net.widen, net.narrow, net.output):
            weights *= 1 - rate * self._options.decay

"""The pronunciation encoder's forward and backward pass over a batch of trials."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...engine.confidence._pronunciation import OWN_COLUMNS
from ...engine.confidence.pronunciation import PRIOR_PHONES, Pronunciation, PronunciationEncoder
from ...kb.arrays import Floats, Ints
from .adam import Adam
from .options import EncoderOptions


class PhoneBatch(NamedTuple):
    sounds: Floats
    phones: Ints
    word_phones: Ints  # how many each word has
    trial_words: Ints

    @classmethod
    def of(cls, sentences: Sequence[Pronunciation]) -> "PhoneBatch":
        sounds, phones, word_ends = zip(*sentences, strict=True)
        word_phones = [end - start for ends in word_ends for start, end in pairwise([0, *ends.tolist()])]
        trial_words = list(map(len, word_ends))
        return cls(np.vstack(sounds), np.concatenate(phones), np.array(word_phones), np.array(trial_words))


class Encoded(NamedTuple):
    words: Floats  # as the encoder gives them
    sentences: Floats
    # For the way back:
    inputs: Floats
    units: Floats
    scales: tuple[Floats, Floats, Floats]  # of a word's sum, the other words' and the sentence's


def _sums(rows: np.ndarray, counts: Ints) -> np.ndarray:
    return np.add.reduceat(rows, np.cumsum(counts) - counts)


class EncoderLearner:
    def __init__(self, phones: int, options: EncoderOptions, rng: np.random.Generator) -> None:
        inputs, width = phones + OWN_COLUMNS + options.tables, options.width
        start = (
            2 * np.eye(phones)[:, None] + rng.normal(0, 0.05, (phones, options.tables, phones)),
            rng.normal(0, inputs**-0.5, (inputs, width)),
            rng.normal(0, 0.3, (phones, width)),
            rng.normal(0, 0.5 * width**-0.5, (width, options.codes)),
        )
        self._adam, self._options = Adam(start), options
        self.encoder = PronunciationEncoder(*self._adam.weights)

    def forward(self, batch: PhoneBatch, rng: np.random.Generator) -> Encoded:
        kept = rng.random(len(batch.trial_words)) >= self._options.dropout
        encoder, sounds = self.encoder, batch.sounds
        matches = np.einsum("nth,nh->nt", encoder.tables[batch.phones], sounds[:, :-OWN_COLUMNS])
        inputs = np.hstack([sounds, matches])
        units = np.maximum(inputs @ encoder.hidden + encoder.biases[batch.phones], 0)
        own = _sums(units @ encoder.output, batch.word_phones)
        whole, phones = _sums(own, batch.trial_words), _sums(batch.word_phones, batch.trial_words)
        word_kept, others = (
            kept.repeat(batch.trial_words),
            phones.repeat(batch.trial_words) - batch.word_phones,
        )
        own_scale, other_scale, whole_scale = (
            scale.astype(np.float32)[:, None]
            for scale in (
                word_kept / np.sqrt(batch.word_phones),
                word_kept / (others + PRIOR_PHONES),
                kept / (phones + PRIOR_PHONES),
            )
        )
        words = np.hstack([own * own_scale, (whole.repeat(batch.trial_words, axis=0) - own) * other_scale])
        return Encoded(words, whole * whole_scale, inputs, units, (own_scale, other_scale, whole_scale))

    def gradients(
        self, batch: PhoneBatch, encoded: Encoded, by_words: Floats, by_sentences: Floats
    ) -> list[Floats]:
        """By each array of the encoder, from the loss's by the codes."""
        encoder, (own_scale, other_scale, whole_scale) = self.encoder, encoded.scales
        by_others = by_words[:, encoder.codes :] * other_scale
        by_whole = by_sentences * whole_scale + _sums(by_others, batch.trial_words)
        by_own = (
            by_words[:, : encoder.codes] * own_scale - by_others + by_whole.repeat(batch.trial_words, axis=0)
        )
        by_codes = by_own.repeat(batch.word_phones, axis=0)
        by_units = by_codes @ encoder.output.T * (encoded.units > 0)
        count, phones = len(batch.phones), len(encoder.biases)
        said = csr_array((np.ones(count, np.float32), (batch.phones, np.arange(count))), (phones, count))
        by_matches = by_units @ encoder.hidden[phones + OWN_COLUMNS :].T
        by_tables = said @ (by_matches[:, :, None] * encoded.inputs[:, None, :phones]).reshape(count, -1)
        by_hidden, by_output = encoded.inputs.T @ by_units, encoded.units.T @ by_codes
        return [by_tables.reshape(encoder.tables.shape), by_hidden, said @ by_units, by_output]

    def step(self, gradients: Sequence[Floats], rate: float) -> None:
        for weights in self._adam.weights:
            weights *= 1 - rate * self._options.decay
        self._adam.step(gradients, rate)

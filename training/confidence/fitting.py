"""Fits the classifiers of words and gaps to trials whose outcome is known.

The likelihood is that of their product, as a wrong sentence does not say which part should have stopped
it. Weights keep the sign of their feature's meaning, so a worse value never raises the confidence, however
unlike the trials a recording is. Only the alignment encoder's codes, if there is one, are weighted freely.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...engine.confidence.encoder import AlignmentEncoder, Pieces
from ...engine.confidence.features import EITHER, GAP_FEATURES, WORD_FEATURES
from ...engine.confidence.model import LARGEST_WEIGHT, Classifier, ConfidenceModel, logistic
from ...kb.arrays import Floats, Ints
from .adam import Adam
from .encoder_learner import EncoderLearner
from .options import CalibrationOptions
from .trials import Kind, Trial

_AUDIBLE = list(GAP_FEATURES).index("audible speech")
_BESIDE_GARBAGE, _WORST_STRETCH = map(list(WORD_FEATURES).index, ("beside garbage", "worst stretch"))


class _Batch(NamedTuple):
    words: Floats
    word_trials: Ints  # the trial that each word belongs to
    gaps: Floats
    gap_trials: Ints
    words_right: Floats  # NaN where it is not known
    right: Floats
    weights: Floats
    pieces: list[Pieces]  # of each trial, if there is an encoder
    word_parts: Ints  # each one's place among the parts of all the trials
    gap_parts: Ints


class _Learner:
    """A `Classifier` on standardised features and, after them, so many of the encoder's `codes`."""

    def __init__(
        self, features: Floats, signs: Mapping[str, int], codes: int, width: int, rng: np.random.Generator
    ) -> None:
        features = features if len(features) else np.zeros((1, len(signs)), np.float32)
        self._limits = np.quantile(features, [0.001, 0.999], axis=0).astype(np.float32)
        self._mean, self._spread = features.mean(axis=0), features.std(axis=0) + np.float32(1e-2)
        self._signs = np.array([*signs.values(), *[EITHER] * codes], np.float32)[:, None]
        hidden = rng.normal(0, 0.1, (len(self._signs), width)) + 0.05 * self._signs
        self._adam = Adam((hidden, rng.normal(0, 1, width), np.full(width, 4 / width), np.ones(1)))

    def standardised(self, features: Floats) -> Floats:
        return np.asarray((features.clip(*self._limits) - self._mean) / self._spread, np.float32)

    def forward(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The hidden layer and the probabilities."""
        hidden, hidden_bias, output, output_bias = self._adam.weights
        activations = np.tanh(inputs @ hidden + hidden_bias)
        return activations, logistic(activations @ output + output_bias)

    def step(
        self, inputs: Floats, activations: Floats, gradient: Floats, rate: float, decay: float
    ) -> Floats:
        """`gradient` is the loss's with respect to each log odds. Returns that with respect to the codes."""
        hidden, _, output, _ = self._adam.weights
        inner = gradient[:, None] * output * (1 - activations**2)
        by_codes = inner @ hidden[len(self._mean) :].T
        gradients = (
            inputs.T @ inner + decay * hidden,
            inner.sum(axis=0),
            gradient @ activations + decay * output,
            gradient.sum(keepdims=True),
        )
        self._adam.step(gradients, rate)
        hidden[hidden * self._signs < 0] = 0
        np.maximum(output, 0, out=output)
        return by_codes

    def classifier(self) -> Classifier:
        hidden, hidden_bias, output, output_bias = self._adam.weights
        count = len(self._mean)
        scaled = np.vstack([hidden[:count] / self._spread[:, None], hidden[count:]])
        unlimited = np.tile([[-LARGEST_WEIGHT], [LARGEST_WEIGHT]], len(hidden) - count)
        limits = np.hstack([self._limits, unlimited], dtype=np.float32)
        return Classifier(limits, scaled, hidden_bias - self._mean @ scaled[:count], output, output_bias)


def fit_model(
    trials: Sequence[Trial],
    ratios: Floats,
    options: CalibrationOptions,
    encoder: AlignmentEncoder | None = None,
) -> ConfidenceModel | None:
    """None if there are too few right or wrong answers to learn from.

    An `encoder` is used as it is, unless the options ask for a new one.
    """
    right = sum(trial.right for trial in trials)
    if min(right, len(trials) - right) < options.fewest_of_each:
        return None
    rng = np.random.default_rng(0)
    order, weights = rng.permutation(len(trials)), trial_weights(trials, options)
    parts = np.array_split(order, -(-len(trials) // options.batch))
    batches = [_batch([trials[at] for at in part], weights[part]) for part in parts]
    learner = EncoderLearner(options.encoder, rng) if options.encoder else None
    encoder = learner.encoder if learner else encoder
    count = encoder.codes if encoder else 0
    words = _Learner(np.vstack([one.words for one in batches]), WORD_FEATURES, count, options.word_width, rng)
    gaps = _Learner(np.vstack([one.gaps for one in batches]), GAP_FEATURES, count, options.gap_width, rng)
    batches = [
        one._replace(words=words.standardised(one.words), gaps=gaps.standardised(one.gaps)) for one in batches
    ]
    fixed = [np.vstack(list(map(encoder, one.pieces))) for one in batches] if encoder and not learner else []
    decay = options.shrinkage / len(batches)
    for step in range(options.steps):
        batch, share = batches[step % len(batches)], min(step / 50, 1 - step / options.steps)
        rate = options.learning_rate * share
        if encoder is None:
            _learn(words, gaps, batch, rate, decay, options)
            continue
        encoded = learner.forward(batch.pieces) if learner else None
        kept = rng.random(len(batch.pieces)) >= options.dropout
        kept = kept.repeat([len(one.edges) - 1 for one in batch.pieces])[:, None]
        codes = (encoded.codes if encoded else fixed[step % len(batches)]) * kept
        coded = batch._replace(
            words=np.hstack([batch.words, codes[batch.word_parts]]),
            gaps=np.hstack([batch.gaps, codes[batch.gap_parts]]),
        )
        by_codes = np.zeros_like(codes)
        by_codes[batch.word_parts], by_codes[batch.gap_parts] = _learn(
            words, gaps, coded, rate, decay, options
        )
        if learner and encoded:
            learner.step(learner.gradients(batch.pieces, encoded, by_codes * kept), share)
    return ConfidenceModel(ratios, with_veto(words.classifier(), options), gaps.classifier(), encoder)


def with_veto(words: Classifier, options: CalibrationOptions) -> Classifier:
    """With one more hidden unit, which turns where a word is plainly another."""
    unit, limits = np.zeros((len(words.hidden), 1), np.float32), words.limits.copy()
    unit[_WORST_STRETCH] = -options.veto_steepness
    limits[1, _WORST_STRETCH] = max(limits[1, _WORST_STRETCH], options.vetoed_stretch + 1)
    return Classifier(
        limits,
        np.hstack([words.hidden, unit]),
        np.append(words.hidden_bias, np.float32(options.veto_steepness * options.vetoed_stretch)),
        np.append(words.output, np.float32(options.veto / 2)),
        words.output_bias - np.float32(options.veto / 2),
    )


def _learn(
    words: _Learner, gaps: _Learner, batch: _Batch, rate: float, decay: float, options: CalibrationOptions
) -> tuple[Floats, Floats]:
    """One step of both classifiers. Returns the gradients by their codes."""
    word_layer, word_chances = words.forward(batch.words)
    gap_layer, gap_chances = gaps.forward(batch.gaps)
    word_gradient, gap_gradient = _gradients(batch, word_chances, gap_chances, options)
    return (
        words.step(batch.words, word_layer, word_gradient, rate, decay),
        gaps.step(batch.gaps, gap_layer, gap_gradient, rate, decay),
    )


def trial_weights(trials: Sequence[Trial], options: CalibrationOptions) -> Floats:
    kinds = {
        Kind.NEAR_MISS: options.near_miss_weight,
        Kind.INCOMPLETE: options.incomplete_weight,
        Kind.CONFUSED: options.confused_weight,
    }
    misfits = np.array([trial.misfit for trial in trials])
    known = np.sort(misfits[~np.isnan(misfits)])
    ranks = np.where(np.isnan(misfits), 0.5, known.searchsorted(misfits) / max(len(known), 1))
    weights = []
    for trial, rank in zip(trials, ranks.tolist(), strict=True):
        words, tilt = trial.features.words, options.accent_tilt ** (2 * rank - 1)
        if trial.right:
            weights.append(max(tilt, 1) ** 0.5)
        elif words[0, _BESIDE_GARBAGE]:
            weights.append(options.garbage_weight)
        elif trial.kind in kinds:
            place = options.outer_word_weight if _lacks_outer_word(trial) else 1
            weights.append(kinds[trial.kind] * place / tilt * max(tilt, 1) ** 0.5)
        else:
            weights.append(options.command_weight if trial.kind == Kind.FOREIGN and len(words) == 1 else 1.0)
    return np.array(weights, np.float32)


def _lacks_outer_word(trial: Trial) -> bool:
    speech = trial.features.gaps[:, _AUDIBLE]
    return trial.kind == Kind.INCOMPLETE and speech.argmax() in (0, len(speech) - 1)


def _batch(trials: Sequence[Trial], weights: Floats) -> _Batch:
    words = [trial.features.words for trial in trials]
    gaps = [trial.features.gaps[trial.features.verified_gaps] for trial in trials]
    firsts = accumulate((2 * len(one) + 1 for one in words), initial=0)
    placed = list(zip(firsts, (trial.features for trial in trials), strict=False))
    numbers = np.arange(len(trials), dtype=np.int32)
    return _Batch(
        np.vstack(words),
        np.repeat(numbers, [len(one) for one in words]),
        np.vstack(gaps),
        np.repeat(numbers, [len(one) for one in gaps]),
        np.array([one for trial in trials for one in trial.words_right], np.float32),
        np.array([trial.right for trial in trials], np.float32),
        weights,
        [trial.features.pieces for trial in trials if trial.features.pieces],
        np.array([first + 2 * at + 1 for first, one in placed for at in range(len(one.words))], np.int32),
        np.array([first + 2 * gap for first, one in placed for gap in one.verified_gaps], np.int32),
    )


def _gradients(
    batch: _Batch, words: Floats, gaps: Floats, options: CalibrationOptions
) -> tuple[Floats, Floats]:
    """Of the negative log likelihood, with respect to the log odds behind these probabilities."""
    count, noise = len(batch.right), options.wrong_labels
    logs = np.bincount(batch.word_trials, np.log(words), count) + np.bincount(
        batch.gap_trials, np.log(gaps), count
    )
    product = np.exp(logs) * (1 - 2 * noise)
    by_log = (
        batch.weights * product * np.where(batch.right > 0, -1 / (product + noise), 1 / (1 - noise - product))
    )
    own = options.word_weight * batch.weights[batch.word_trials] * np.nan_to_num(words - batch.words_right)
    word_gradient = by_log[batch.word_trials] * (1 - words) + own
    return word_gradient.astype(np.float32), (by_log[batch.gap_trials] * (1 - gaps)).astype(np.float32)

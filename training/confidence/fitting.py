"""Fits the classifiers of words and gaps to trials whose outcome is known.

The likelihood is that of their product, as a wrong sentence does not say which part should have stopped
it. Weights keep the sign of their feature's meaning, so a worse fit never raises the confidence, however
unlike the trials a recording is.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.confidence.features import GAP_FEATURES, WORD_FEATURES
from ...engine.confidence.model import Classifier, logistic
from ...kb.arrays import Floats, Ints
from .options import CalibrationOptions
from .trials import Kind, Trial

_AUDIBLE = list(GAP_FEATURES).index("audible speech")
_BESIDE_GARBAGE = list(WORD_FEATURES).index("beside garbage")


class _Batch(NamedTuple):
    words: Floats
    word_trials: Ints  # the trial that each word belongs to
    gaps: Floats
    gap_trials: Ints
    words_right: Floats  # NaN where it is not known
    right: Floats
    weights: Floats


class _Learner:
    """A `Classifier` on standardised features, with Adam's moments."""

    def __init__(
        self, features: Floats, signs: Mapping[str, int], width: int, rng: np.random.Generator
    ) -> None:
        features = features if len(features) else np.zeros((1, len(signs)), np.float32)
        self._limits = np.quantile(features, [0.001, 0.999], axis=0).astype(np.float32)
        self._mean, self._spread = features.mean(axis=0), features.std(axis=0) + np.float32(1e-2)
        self._signs = np.array(list(signs.values()), np.float32)[:, None]
        hidden = rng.normal(0, 0.1, (len(signs), width)) + 0.05 * self._signs
        start = (hidden, rng.normal(0, 1, width), np.full(width, 4 / width), np.ones(1))
        self._weights = [np.asarray(one, np.float32) for one in start]
        self._moments = [np.zeros((2, *one.shape), np.float32) for one in self._weights]

    def standardised(self, features: Floats) -> Floats:
        return np.asarray((features.clip(*self._limits) - self._mean) / self._spread, np.float32)

    def forward(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The hidden layer and the probabilities."""
        hidden, hidden_bias, output, output_bias = self._weights
        activations = np.tanh(inputs @ hidden + hidden_bias)
        return activations, logistic(activations @ output + output_bias)

    def step(self, inputs: Floats, activations: Floats, gradient: Floats, rate: float, decay: float) -> None:
        """`gradient` is the loss's with respect to each log odds."""
        hidden, _, output, _ = self._weights
        inner = gradient[:, None] * output * (1 - activations**2)
        gradients = (
            inputs.T @ inner + decay * hidden,
            inner.sum(axis=0),
            gradient @ activations + decay * output,
            gradient.sum(keepdims=True),
        )
        for weights, moments, change in zip(self._weights, self._moments, gradients, strict=True):
            moments[0] += 0.1 * (change - moments[0])
            moments[1] += 0.01 * (change**2 - moments[1])
            weights -= rate * moments[0] / (np.sqrt(moments[1]) + 1e-6)
        hidden[hidden * self._signs < 0] = 0
        np.maximum(output, 0, out=output)

    def classifier(self) -> Classifier:
        hidden, hidden_bias, output, output_bias = self._weights
        scaled = hidden / self._spread[:, None]
        return Classifier(self._limits, scaled, hidden_bias - self._mean @ scaled, output, output_bias)


def fit_classifiers(
    trials: Sequence[Trial], options: CalibrationOptions
) -> tuple[Classifier, Classifier] | None:
    """Those of words and of gaps. None if there are too few right or wrong answers to learn from."""
    right = sum(trial.right for trial in trials)
    if min(right, len(trials) - right) < options.fewest_of_each:
        return None
    rng = np.random.default_rng(0)
    order, weights = rng.permutation(len(trials)), _weights(trials, options)
    parts = np.array_split(order, -(-len(trials) // options.batch))
    batches = [_batch([trials[at] for at in part], weights[part]) for part in parts]
    words = _Learner(np.vstack([one.words for one in batches]), WORD_FEATURES, options.word_width, rng)
    gaps = _Learner(np.vstack([one.gaps for one in batches]), GAP_FEATURES, options.gap_width, rng)
    batches = [
        one._replace(words=words.standardised(one.words), gaps=gaps.standardised(one.gaps)) for one in batches
    ]
    decay = options.shrinkage / len(batches)
    for step in range(options.steps):
        batch = batches[step % len(batches)]
        (word_layer, word_chances), (gap_layer, gap_chances) = (
            words.forward(batch.words),
            gaps.forward(batch.gaps),
        )
        word_gradient, gap_gradient = _gradients(batch, word_chances, gap_chances, options)
        rate = options.learning_rate * min(step / 50, 1 - step / options.steps)
        words.step(batch.words, word_layer, word_gradient, rate, decay)
        gaps.step(batch.gaps, gap_layer, gap_gradient, rate, decay)
    return words.classifier(), gaps.classifier()


def _weights(trials: Sequence[Trial], options: CalibrationOptions) -> Floats:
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
            outer = trial.kind == Kind.INCOMPLETE and trial.features.gaps[:, _AUDIBLE].argmax() in (
                0,
                len(words),
            )
            place = options.outer_word_weight if outer else 1
            weights.append(kinds[trial.kind] * place / tilt * max(tilt, 1) ** 0.5)
        else:
            weights.append(options.command_weight if trial.kind == Kind.FOREIGN and len(words) == 1 else 1.0)
    return np.array(weights, np.float32)


def _batch(trials: Sequence[Trial], weights: Floats) -> _Batch:
    words = [trial.features.words for trial in trials]
    gaps = [trial.features.gaps[trial.features.verified_gaps] for trial in trials]
    numbers = np.arange(len(trials), dtype=np.int32)
    return _Batch(
        np.vstack(words),
        np.repeat(numbers, [len(one) for one in words]),
        np.vstack(gaps),
        np.repeat(numbers, [len(one) for one in gaps]),
        np.array([one for trial in trials for one in trial.words_right], np.float32),
        np.array([trial.right for trial in trials], np.float32),
        weights,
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

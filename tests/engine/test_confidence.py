"""The confidence model, fitted to trials whose true probabilities are known."""

import numpy as np
import pytest

from wordshape.engine.confidence.features import GAP_FEATURES, WORD_FEATURES, Features
from wordshape.engine.confidence.model import ConfidenceModel, logistic, sentence_confidence, threshold_shift
from wordshape.kb.storage.section import FormatError, Section
from wordshape.training.confidence.fitting import fit_model, trial_weights
from wordshape.training.confidence.options import CalibrationOptions
from wordshape.training.confidence.trials import Kind, Trial

OPTIONS = CalibrationOptions(steps=800, wrong_labels=1e-4)


def measured(costs, speech):
    """Words with these frame costs, and one gap with so much speech."""
    words = np.zeros((len(costs), len(WORD_FEATURES)), np.float32)
    gaps = np.zeros((1, len(GAP_FEATURES)), np.float32)
    words[:, 0], gaps[0, 0] = costs, speech
    return Features(words, gaps, [0])


def word_chance(cost):
    return logistic(6 - 4 * np.asarray(cost))


def gap_chance(speech):
    return logistic(5 - 3 * np.asarray(speech))


def trials(count):
    rng, made = np.random.default_rng(0), []
    for _ in range(count):
        costs, speech = rng.uniform(0, 2, rng.integers(1, 4)), rng.uniform(0, 2.2)
        words_right = (rng.random(len(costs)) < word_chance(costs)).tolist()
        right = all(words_right) and rng.random() < gap_chance(speech)
        made.append(Trial(measured(costs, speech), Kind.OFFERED, right, words_right))
    return made


@pytest.fixture(scope="module")
def fitted():
    model = fit_model(trials(8000), np.eye(3, dtype=np.float32), OPTIONS)
    return ConfidenceModel.from_section(model.to_section(), 3)


@pytest.mark.parametrize("value", [0.2, 1.0, 1.5, 1.9])
def test_words_and_gaps_get_their_true_chances(fitted, value):
    (word,), (gap,) = map(logistic, fitted.log_odds(measured([value], value)))
    assert word == pytest.approx(word_chance(value), abs=0.05)
    assert gap == pytest.approx(gap_chance(value), abs=0.07)


def test_a_worse_fit_never_raises_the_confidence(fitted):
    log_odds, _ = fitted.log_odds(measured(np.linspace(-5, 50, 500), 0))
    assert (np.diff(log_odds) <= 1e-5).all()


def test_a_word_that_is_plainly_another_fails_whatever_the_trials_held(fitted):
    features = measured([1.0] * 3, 0)
    features.words[:, list(WORD_FEATURES).index("worst stretch")] = 0, 4, 6
    usual, doubtful, another = logistic(fitted.log_odds(features)[0])
    assert doubtful == pytest.approx(usual, abs=0.01)
    assert another < 0.05


def test_no_number_of_right_words_hides_a_wrong_one():
    assert sentence_confidence([9.0] * 20 + [-2.0], [0.0] * 21, 1.0) < 0.12


def test_a_word_at_its_own_threshold_is_at_the_default_one():
    assert sentence_confidence([np.log(0.2 / 0.8)], [threshold_shift(0.2)], 1.0) == pytest.approx(0.5)
    assert sentence_confidence([30.0], [threshold_shift(0.2)], 0.2) == pytest.approx(0.5)


def test_too_few_trials_give_no_calibration():
    assert fit_model(trials(20), np.eye(3, dtype=np.float32), OPTIONS) is None


def test_a_word_that_is_missing_at_either_end_weighs_most():
    def lacking(gap):
        gaps = np.zeros((3, len(GAP_FEATURES)), np.float32)
        gaps[gap, list(GAP_FEATURES).index("audible speech")] = 2
        return Trial(measured([0, 0], 0)._replace(gaps=gaps), Kind.INCOMPLETE, False, [None, None])

    first, inner, last = trial_weights([lacking(gap) for gap in range(3)], OPTIONS)
    assert first == last == pytest.approx(OPTIONS.outer_word_weight * inner)


@pytest.mark.parametrize("name", ["confusion_ratios", "words.hidden", "gaps.limits", "words.output"])
def test_weights_of_another_shape_are_refused(fitted, name):
    section = fitted.to_section()
    with pytest.raises(FormatError, match="shape"):
        ConfidenceModel.from_section(
            Section(section.meta, {**section.arrays, name: section.arrays[name][1:]}), 3
        )

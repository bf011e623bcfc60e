"""The pronunciation encoder: its compiled form, its gradient, and what it lets the confidence learn."""

import numpy as np
import pytest

from wordshape.engine.confidence._pronunciation import OWN_COLUMNS, describe
from wordshape.engine.confidence.features import GAP_FEATURES, WORD_FEATURES, Features
from wordshape.engine.confidence.model import ConfidenceModel
from wordshape.engine.confidence.pronunciation import Pronunciation
from wordshape.kb.storage.section import FormatError, Section
from wordshape.training.confidence.encoder_learner import EncoderLearner, PhoneBatch
from wordshape.training.confidence.fitting import fit_model
from wordshape.training.confidence.options import CalibrationOptions, EncoderOptions
from wordshape.training.confidence.trials import Kind, Trial

PHONES = 5
SMALL = EncoderOptions(width=12, codes=3, dropout=0)


def random_sentence(rng, word_ends):
    sounds = rng.random((word_ends[-1], PHONES + OWN_COLUMNS), np.float32)
    return Pronunciation(sounds, rng.integers(PHONES, size=len(sounds), dtype=np.int32), np.int32(word_ends))


def test_a_phone_is_described_by_its_own_frames():
    posteriors = np.float32([[1, 0, 0], [0, 1, 0], [0, 0.5, 0.5], [0, 0, 1]])
    costs, levels = np.float32([[9], [5], [40], [10]]), np.float32([30, 0, -15, -60])
    phones, spans = np.int32([[1, 0, 0, 0], [2, 0, 0, 0]]), np.int32([[1, 3], [3, 4]])
    first, second = describe(costs, posteriors, levels, phones, np.int32([2]), spans, np.int32([-1, 0, 0, 0]))
    own = [2.5, 1, 4, -0.5, 0, np.log(2), 1, 0, np.log(0.75) / 3, 0]
    assert first == pytest.approx([0, 0.75**0.5, 0.5, *own], abs=1e-3)
    assert second == pytest.approx([0, 0, 1, 2, 2, 2, -3, -3, 0, 0, 1, 0, 0], abs=1e-3)


def test_recognition_gives_the_codes_that_training_does():
    rng = np.random.default_rng(0)
    learner = EncoderLearner(PHONES, SMALL, rng)
    sentences = [random_sentence(rng, ends) for ends in ([2, 3, 7], [4])]
    batched = learner.forward(PhoneBatch.of(sentences), rng)
    words, wholes = zip(*map(learner.encoder, sentences), strict=True)
    np.testing.assert_allclose(np.vstack(words), batched.words, atol=1e-5)
    np.testing.assert_allclose(wholes, batched.sentences, atol=1e-5)


@pytest.mark.parametrize("number", range(4))
def test_the_gradient_is_that_of_small_changes(number):
    rng = np.random.default_rng(number)
    learner = EncoderLearner(PHONES, SMALL, rng)
    batch = PhoneBatch.of([random_sentence(rng, ends) for ends in ([2, 3, 7], [4], [1, 2])])
    encoded = learner.forward(batch, rng)
    by_words, by_sentences = rng.normal(size=encoded.words.shape), rng.normal(size=encoded.sentences.shape)
    gradient = learner.gradients(batch, encoded, by_words, by_sentences)[number]
    weights = list(learner.encoder.arrays().values())[number]
    change = rng.normal(0, 1e-4, weights.shape)
    weights += change
    moved = learner.forward(batch, rng)
    gain = ((moved.words - encoded.words) * by_words).sum()
    gain += ((moved.sentences - encoded.sentences) * by_sentences).sum()
    assert gain == pytest.approx((gradient * change).sum(), rel=0.05)


def heard_as(*phones):
    """Words of the one phone 1, each heard as one of `phones`. Their other features are all alike."""
    count = len(phones)
    sounds = np.eye(PHONES + OWN_COLUMNS, dtype=np.float32)[list(phones)]
    said = Pronunciation(sounds, np.ones(count, np.int32), np.arange(1, count + 1, dtype=np.int32))
    words, gaps = np.zeros((count, len(WORD_FEATURES))), np.zeros((count + 1, len(GAP_FEATURES)))
    return Features(words.astype(np.float32), gaps.astype(np.float32), [], said)


@pytest.fixture(scope="module")
def fitted():
    right = [Trial(heard_as(*[phone] * 4), Kind.OFFERED, True, [True] * 4) for phone in (1, 2)]
    wrong = [
        Trial(heard_as(*phones), Kind.OFFERED, False, [False, True, True, True])
        for phones in ((2, 1, 1, 1), (3, 2, 2, 2))
    ]
    options = CalibrationOptions(steps=500, shrinkage=0.1, encoder=SMALL)
    model = fit_model((right + wrong) * 50, np.eye(PHONES, dtype=np.float32), options)
    return ConfidenceModel.from_section(model.to_section(), PHONES)


def test_a_swap_is_forgiven_only_if_the_other_words_have_it_too(fitted):
    firsts = [
        fitted.log_odds(heard_as(*phones))[0][0] for phones in ((2, 2, 2, 2), (2, 1, 1, 1), (3, 2, 2, 2))
    ]
    assert np.sign(firsts).tolist() == [1, -1, -1]


@pytest.mark.parametrize("name", ["tables", "hidden", "biases", "output"])
def test_an_encoder_of_another_shape_is_refused(fitted, name):
    arrays = dict(fitted.to_section().arrays)
    arrays[f"encoder.{name}"] = arrays[f"encoder.{name}"][1:]
    with pytest.raises(FormatError, match="shape"):
        ConfidenceModel.from_section(Section(fitted.to_section().meta, arrays), PHONES)

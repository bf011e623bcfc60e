"""The alignment encoder: its pieces, its gradient, and what it lets the confidence learn."""

import numpy as np
import pytest

from wordshape.engine.confidence._pieces import PIECE_COLUMNS, describe, pool
from wordshape.engine.confidence.encoder import Pieces
from wordshape.engine.confidence.features import GAP_FEATURES, WORD_FEATURES, Features
from wordshape.engine.confidence.model import ConfidenceModel
from wordshape.kb.storage.section import FormatError, Section
from wordshape.training.confidence.encoder_learner import EncoderLearner
from wordshape.training.confidence.fitting import fit_model
from wordshape.training.confidence.options import CalibrationOptions, EncoderOptions
from wordshape.training.confidence.trials import Kind, Trial

SMALL = EncoderOptions(width=16, hidden=16, blocks=1, codes=3, jitter=0)
RATIOS = np.eye(3, dtype=np.float32)


def described(heard, names=(0, 1, 2), garbage=()):
    """One word, whose phone 1 has frames 10 to 16. `names` renumbers the phones."""
    names, states = np.int32(names), np.full(len(heard), -1, np.int32)
    states[10:16] = 0
    posteriors = np.eye(3, dtype=np.float32)[names[heard]]
    costs, levels = np.arange(len(heard), dtype=np.float32)[:, None], np.zeros(len(heard), np.float32)
    word = np.int32([[names[1], 0, 0, 0]]), np.int32([1]), np.int32([[10, 16]])
    tables = RATIOS, np.ones((3, 2), np.float32), np.zeros(3, np.float32)
    return describe(costs, posteriors, levels, *word, states, *tables, garbage)


HEARD = [0] * 10 + [1] * 6 + [2] * 18 + [0] * 9


def test_silence_is_one_piece_and_speech_is_cut_short():
    rows, edges = described(HEARD)
    assert edges.tolist() == [0, 1, 3, 10]
    assert rows[1:3, :3] * 5 == pytest.approx(np.float32([[11, 10, 12], [14, 13, 15]]))


def test_the_inside_of_garbage_is_one_piece():
    assert described(HEARD, garbage=[1])[1].tolist() == [0, 1, 3, 6]


def test_no_column_tells_which_phone_it_is():
    np.testing.assert_allclose(described(HEARD)[0], described(HEARD, names=(0, 2, 1))[0], atol=1e-6)


def test_a_part_has_its_own_code_and_that_of_the_other_words():
    codes = pool(np.float32([[1], [2], [3], [5]]), np.int32([0, 0, 1, 1, 4, 4]), 1.0)
    own = [1, 1, 3 / 2**0.5, 10 / 3**0.5, 5]
    np.testing.assert_allclose(codes.T, [own, [11 / 5, 10 / 4, 11 / 5, 1 / 2, 11 / 5]], rtol=1e-6)


def random_sentences(rng):
    return [
        Pieces(rng.normal(size=(edges[-1], PIECE_COLUMNS)).astype(np.float32), np.int32(edges))
        for edges in ([0, 1, 4, 4, 6, 9], [0, 0, 3, 3], [0, 2, 3, 5])
    ]


def test_recognition_gives_the_codes_that_training_does():
    rng = np.random.default_rng(0)
    learner, sentences = EncoderLearner(SMALL, rng), random_sentences(rng)
    learned = learner.forward(sentences).codes
    assert np.abs(np.vstack(list(map(learner.encoder, sentences))) - learned).max() < 0.1 * learned.std()


@pytest.mark.parametrize("name", ["entry", "widen", "narrow", "output", "output_bias"])
def test_the_gradient_is_that_of_small_changes(name):
    rng = np.random.default_rng(0)
    learner, sentences = EncoderLearner(SMALL, rng), random_sentences(rng)
    encoded = learner.forward(sentences)
    by_codes = rng.normal(size=encoded.codes.shape).astype(np.float32)
    gradient = learner.gradients(sentences, encoded, by_codes).arrays()[name]
    change = 1e-4 * np.sign(gradient)
    learner.encoder.net.arrays()[name] += change
    gain = ((learner.forward(sentences).codes - encoded.codes) * by_codes).sum()
    assert gain == pytest.approx((gradient * change).sum(), rel=0.05)


def fitting(*misfits):
    """Words of four pieces, which differ only in one column of those."""
    count, rows = len(misfits), np.zeros((4 * len(misfits), PIECE_COLUMNS), np.float32)
    rows[:, 0] = np.repeat(misfits, 4)
    pieces = Pieces(rows, np.arange(0, 4 * count + 1, 4, dtype=np.int32).repeat(2))
    words, gaps = np.zeros((count, len(WORD_FEATURES))), np.zeros((count + 1, len(GAP_FEATURES)))
    return Features(words.astype(np.float32), gaps.astype(np.float32), [], pieces)


TRIALS = 50 * [
    *(Trial(fitting(*[misfit] * 4), Kind.OFFERED, True, [True] * 4) for misfit in (0, 2)),
    Trial(fitting(2, 0, 0, 0), Kind.OFFERED, False, [False, True, True, True]),
]


def tells_an_accent_from_a_wrong_word(model):
    firsts = [model.log_odds(fitting(2, *[others] * 3))[0][0] for others in (2, 0)]
    return np.sign(firsts).tolist() == [1, -1]


@pytest.fixture(scope="module")
def fitted():
    model = fit_model(TRIALS, RATIOS, CalibrationOptions(steps=300, shrinkage=0.1, encoder=SMALL))
    return ConfidenceModel.from_section(model.to_section(), len(RATIOS))


def test_a_misfit_is_forgiven_only_if_the_other_words_have_it_too(fitted):
    assert tells_an_accent_from_a_wrong_word(fitted)


def test_an_encoder_that_is_given_serves_unchanged(fitted):
    options, before = CalibrationOptions(steps=300, shrinkage=0.1), fitted.encoder.net.entry.copy()
    again = fit_model(TRIALS, RATIOS, options, fitted.encoder)
    assert (again.encoder.net.entry == before).all()
    assert tells_an_accent_from_a_wrong_word(again)
    assert not tells_an_accent_from_a_wrong_word(fit_model(TRIALS, RATIOS, options))


@pytest.mark.parametrize("name", ["pieces.entry", "pieces.output", "pieces.output_bias", "gaps.hidden"])
def test_an_encoder_of_another_shape_is_refused(fitted, name):
    section = fitted.to_section()
    with pytest.raises(FormatError, match="shape"):
        ConfidenceModel.from_section(
            Section(section.meta, {**section.arrays, name: section.arrays[name][1:]}), len(RATIOS)
        )

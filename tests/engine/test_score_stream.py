"""The streamable network: chunks give what the whole sound does, and little of the future is heard."""

from itertools import pairwise

import numpy as np
import pytest
from synthetic_sounds import word

from wordshape import KnowledgeBase
from wordshape.engine.evaluators.acoustic_model import AcousticModel
from wordshape.engine.evaluators.raw_scores import RawScores
from wordshape.engine.frontend.signal import RATE, Signal
from wordshape.engine.network.networks import SpectralNetwork
from wordshape.kb.storage.section import FormatError, Section
from wordshape.training.network.gradients import STREAMABLE, random_perceptron

SOUND = word().astype(np.float32)[4000:-4000]  # with no silence long enough to skip


@pytest.fixture(scope="module")
def model():
    kb = KnowledgeBase.load()
    net = random_perceptron(np.random.default_rng(0), STREAMABLE, kb.tying.state_count)
    net.output[:] *= 10
    priors, durations = np.zeros(kb.tying.state_count, "f"), np.ones((len(kb.phones), 2), "f")
    return AcousticModel(kb.with_models({"network": SpectralNetwork(net, priors, durations).to_section()}))


def streamed(model, sound, chunk, peeking=False):
    stream, pieces = model.stream(), []
    for start, end in pairwise([*range(0, len(sound), chunk), len(sound)]):
        pieces.append(stream.feed(sound[start:end]))
        if peeking:
            stream.peek()
    return RawScores.joined([*pieces, stream.peek()])


@pytest.mark.parametrize(
    ("length", "chunk"), [(1, 1), (161, 7), (900, 100), (8001, 320), (8160, 777), (9000, 9000)]
)
def test_chunks_of_any_size_give_the_scores_of_the_whole_sound(model, length, chunk):
    signal = Signal(SOUND[-length:])
    whole, raw = model.scores(signal), streamed(model, signal.samples, chunk, peeking=True)
    live = model.utterance_scores(raw, signal)
    assert np.array_equal(live.starts, whole.starts)
    np.testing.assert_allclose(live.costs[:, 1:].mean(axis=0), whole.costs[:, 1:].mean(axis=0), atol=0.3)
    np.testing.assert_allclose(live.posteriors, whole.posteriors, atol=0.02)


def test_a_frame_is_final_within_250_ms_of_its_end(model):
    assert len(model.stream().feed(SOUND[: RATE // 50 + RATE // 4])) == 1


def test_gain_changes_nothing(model):
    loud, quiet = (streamed(model, SOUND * np.float32(gain), 4000) for gain in (1, 2**-10))
    np.testing.assert_allclose(loud.posteriors, quiet.posteriors, atol=0.02)


def test_digital_silence_and_no_sound_give_finite_scores(model):
    assert len(model.stream().peek()) == 0
    assert np.isfinite(streamed(model, np.append(np.zeros(RATE, "f"), SOUND), 4000).costs).all()


def with_silence_bias(bias):
    """The shipped knowledge base with this in its network's section, or nothing for None."""
    kb = KnowledgeBase.load()
    network = kb.model("network")
    meta = {"streams": True} | ({} if bias is None else {"silence_bias": bias})
    return kb.with_models({"network": Section(meta, network.arrays)})


@pytest.mark.parametrize(("stored", "gained"), [(None, 4), (1.5, 1.5)])
def test_a_quiet_frame_gains_the_networks_own_silence_bias(stored, gained):
    costs = np.zeros((2, 640), np.float32)
    raw = RawScores(costs, costs[:, :40], np.float32([1, 1e-4]))
    assert AcousticModel(with_silence_bias(stored)).biased_costs(raw, 1.0)[:, 1].tolist() == [0, gained]


@pytest.mark.parametrize("stored", ["3", -1.0, float("nan")])
def test_an_impossible_silence_bias_is_refused(stored):
    with pytest.raises(FormatError, match="silence bias"):
        AcousticModel(with_silence_bias(stored))

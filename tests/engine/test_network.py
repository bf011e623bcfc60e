import numpy as np
import pytest
from scipy.special import softmax

from wordshape.engine.frontend.activity import active_stretches
from wordshape.engine.frontend.clipping import restore_peaks
from wordshape.engine.frontend.filterbank import FILTERS, loudness, normalise
from wordshape.engine.frontend.signal import power_spectrum, split_frames
from wordshape.engine.network.perceptron import Perceptron
from wordshape.engine.network.perceptron_stream import PerceptronStream
from wordshape.engine.network.quantised import QuantisedPerceptron
from wordshape.kb.storage.section import FormatError
from wordshape.training.network import gradients
from wordshape.training.network.optimiser import Optimiser, orthogonalise

INPUTS = 24
EDGES = np.array([0, 4, 20], np.int32)


@pytest.fixture
def small():
    rng = np.random.default_rng(0)
    net = gradients.random_perceptron(rng, gradients.Shape(INPUTS, 16, 24, 4, (2, 1, 0)), 5)
    net.output[:] = rng.normal(0, 0.5, net.output.shape)
    return net, rng.normal(size=(20, INPUTS)).astype(np.float32), rng.integers(5, size=20)


@pytest.mark.parametrize("length", [1, 159, 160, 161, 3001])
def test_the_spectrum_equals_numpys(length):
    samples = np.random.default_rng(length).normal(size=length).astype(np.float32)
    expected = np.abs(np.fft.rfft(split_frames(samples) * np.hamming(400), 512)) ** 2
    np.testing.assert_allclose(power_spectrum(samples), expected, atol=1e-5 * expected.max())


def test_clipped_peaks_are_redrawn_and_others_left_alone():
    wave = np.sin(np.linspace(0, 260 * np.pi, 4000)).astype(np.float32)
    clipped = np.clip(1.5 * wave, -1, 1)
    assert np.abs(clipped - wave).max() > 0.3
    assert np.abs(restore_peaks(clipped, 1) - wave).max() < 0.15
    fading = wave * np.linspace(1, 0, 4000, dtype=np.float32)
    assert restore_peaks(fading, float(fading.max())) is fading


def test_gain_does_not_change_the_input():
    samples = np.random.default_rng(0).normal(size=4000).astype(np.float32) * np.hanning(4000)
    spectra = (power_spectrum(samples * gain) @ FILTERS for gain in (1, 1e-3))
    loud, quiet = (normalise(bands, loudness(bands)) for bands in spectra)
    np.testing.assert_allclose(loud, quiet, atol=1e-3)


def test_long_silences_are_skipped_with_a_margin_and_steady_sound_is_not():
    bands = np.full((600, 40), 1e-3, np.float32)
    assert active_stretches(bands, 2) == [(0, 300)]
    bands[200:250] = bands[270:300] = bands[500:590] = 1
    assert active_stretches(bands, 2) == [(87, 163), (237, 300)]


def test_gradients_match_finite_differences(small, monkeypatch):
    monkeypatch.setattr(gradients, "LABEL_SMOOTHING", 0)
    net, inputs, states = small
    _, found = gradients.gradient(net, inputs, EDGES, states)
    for name, weights in net.arrays().items():
        gradient = found.arrays()[name]
        nudge = 2e-3 * gradient / np.linalg.norm(gradient)
        weights += nudge
        above = gradients.gradient(net, inputs, EDGES, states)[0]
        weights -= 2 * nudge
        below = gradients.gradient(net, inputs, EDGES, states)[0]
        weights += nudge
        assert (above - below) / 4e-3 == pytest.approx(np.linalg.norm(gradient), rel=0.03), name


def test_part_of_the_loss_accepts_the_phone_in_any_context(small, monkeypatch):
    monkeypatch.setattr(gradients, "LABEL_SMOOTHING", 0)
    net, inputs, states = small
    owners, share = np.array([0, 1, 1, 1, 2], np.int32), gradients.ANY_CONTEXT_WEIGHT

    def loss(nudge):
        heard = softmax(net.logits(net.embed(inputs, EDGES)) + nudge, axis=1)
        in_any_context = (heard * (owners[states, None] == owners)).sum(axis=1)
        return -(share * np.log(in_any_context) + (1 - share) * np.log(heard[range(20), states])).sum()

    expected = [(loss(nudge) - loss(-nudge)) / 2e-3 for nudge in 1e-3 * np.eye(5)]
    found = gradients.gradient(net, inputs, EDGES, states, owners=owners)[1]
    np.testing.assert_allclose(found.output_bias, expected, atol=1e-3)


def test_a_recording_does_not_hear_its_neighbour(small):
    net, inputs, _ = small
    alone = net.embed(inputs[4:], np.array([0, 16], np.int32))
    np.testing.assert_allclose(net.embed(inputs, EDGES)[4:], alone, atol=1e-5)


def test_eight_bits_give_nearly_the_logits_of_floats(small):
    net, inputs, _ = small
    exact = net.logits(net.embed(inputs, np.array([0, len(inputs)], np.int32)))
    assert 0 < (QuantisedPerceptron(net).logits(inputs) - exact).std() < 0.03 * exact.std()


@pytest.mark.parametrize("size", [1, 2, 7, 200])
def test_a_stream_gives_the_bits_of_the_whole_sound_wherever_it_ends(small, size):
    net, inputs = QuantisedPerceptron(small[0]), np.tile(small[1], (8, 1))
    stream, logits = PerceptronStream(net), []
    for first in range(0, len(inputs), size):
        chunk = inputs[first : first + size]
        np.testing.assert_array_equal(
            np.vstack([*logits, stream.peek(chunk)]), net.logits(inputs[: first + size])
        )
        logits.append(stream.feed(chunk))
    assert sum(map(len, logits)) == len(inputs) - sum(small[0].lookaheads)


@pytest.mark.parametrize("weight", [np.nan, -np.inf, -2000])
def test_a_compact_network_scores_alike_and_is_checked_alike(small, weight):
    net, inputs, _ = small
    section = net.to_section()
    whole, compact = (Perceptron.from_section(section, INPUTS, 5, kept) for kept in (False, True))
    assert compact.widen.nbytes == whole.widen.nbytes // 2
    np.testing.assert_array_equal(*(QuantisedPerceptron(one).logits(inputs) for one in (whole, compact)))
    section.arrays["narrow"][1, 2, 3] = weight
    with pytest.raises(FormatError, match="impossible weight"):
        Perceptron.from_section(section, INPUTS, 5, compact=True)


def test_orthogonalising_evens_out_the_singular_values():
    matrix = (np.random.default_rng(0).normal(size=(40, 16)) * np.linspace(1, 10, 16)).astype(np.float32)
    values = np.linalg.svd(orthogonalise(matrix), compute_uv=False)
    assert 0.6 < values.min() < values.max() < 1.25


def test_the_optimiser_fits_a_small_batch(small):
    net, inputs, states = small
    optimiser, losses = Optimiser(net.arrays()), []
    for _ in range(40):
        loss, found = gradients.gradient(net, inputs, EDGES, states)
        optimiser.step(found.arrays(), dict.fromkeys(net.arrays(), 1.0))
        losses.append(loss)
    assert losses[-1] < losses[0] / 10

"""Each kernel set that this processor runs, against plain numpy."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import special

from wordshape import WordshapeError
from wordshape.engine.kernels import _kernels as kernels


@pytest.fixture(params=kernels.usable(), autouse=True)
def kernel_set(request):
    kernels.use(request.param)
    yield request.param
    kernels.use()


def normal(*shape, seed=0):
    return np.random.default_rng([seed, *shape]).standard_normal(shape, np.float32)


def plain_dense(frames, weights, bias):
    """The same rounding, with 64-bit integers."""
    quads = np.pad(weights, ((0, -len(weights) % 16), (0, 0))).reshape(-1, 4, 2, 2, weights.shape[1])
    sharing = [quads[:, quad, :, place] for quad in range(4) for place in range(2)]
    sizes = np.max([sum((sign * one).clip(0) for one in sharing) for sign in (1, -1)], axis=(0, 1, 2))
    whole_weights = np.rint(weights * (124 / sizes)).astype(np.int64)
    low = frames.min(axis=1, keepdims=True)
    span = np.maximum(frames.max(axis=1, keepdims=True) - low, 1e-20)
    products = np.rint((frames - low) * (255 / span)).astype(np.int64) @ whole_weights
    exact = products.astype(np.float32) * (span / 255) + whole_weights.sum(axis=0).astype(np.float32) * low
    return exact * (sizes / 124) + bias


def test_every_finite_16_bit_weight_is_widened_exactly():
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16)
    weights, frames = halves[np.isfinite(halves)][None], np.ones((1, 1), np.float32)
    wide = kernels.Dense(weights.astype(np.float32))(frames)
    np.testing.assert_array_equal(kernels.Dense(weights)(frames), wide)
    np.testing.assert_allclose(wide, weights.astype(np.float32), rtol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 7, 5), (5, 240, 130), (70, 192, 64), (9, 1538, 17)])
def test_a_dense_layer_gives_the_bits_of_integer_arithmetic(shape):
    count, inputs, outputs = shape
    frames, weights, bias = normal(count, inputs), normal(inputs, outputs, seed=1), normal(outputs)
    dense, expected = kernels.Dense(weights, bias), plain_dense(frames, weights, bias)
    np.testing.assert_array_equal(dense(frames), expected)
    np.testing.assert_array_equal(dense(frames, "relu"), expected.clip(0))
    np.testing.assert_allclose(dense(frames, "gelu"), expected * special.ndtr(expected), atol=6e-4)
    residual = normal(count, outputs, seed=2)
    dense.add_to(residual, frames)
    np.testing.assert_array_equal(residual, normal(count, outputs, seed=2) + expected)
    assert np.linalg.norm(expected - frames @ weights - bias) < 0.025 * np.linalg.norm(frames @ weights)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_products_do_not_overflow(sign):
    """Eight equal weights all round up, to the limit of their sum."""
    weights = np.tile(np.float32([[1, -1, 1, 1], [1, -1, -1, 0]]), (32, 1))
    frames = np.ones((2, 64), np.float32)
    frames[0, -1], frames[1, 1::2] = 0, 0
    found = kernels.Dense(sign * weights)(frames)
    np.testing.assert_allclose(found, frames @ (sign * weights), rtol=0.04)


def test_a_frame_does_not_depend_on_the_others_in_its_chunk():
    frames, dense = normal(131, 48), kernels.Dense(normal(48, 80))
    chunks = [dense(chunk) for chunk in np.split(frames, [0, 1, 4, 70])]
    np.testing.assert_array_equal(np.vstack(chunks), dense(frames))


def test_a_fused_block_equals_its_two_layers():
    frames, fused, apart = normal(131, 48), normal(131, 20), normal(131, 20)
    widen, narrow = kernels.Dense(normal(48, 99), normal(99)), kernels.Dense(normal(99, 20))
    kernels.add_feed_forward(fused, frames, widen, "relu", narrow)
    narrow.add_to(apart, widen(frames, "relu"))
    np.testing.assert_array_equal(fused, apart)


def test_layer_norm():
    frames, gain, bias = 3 + normal(5, 48), normal(48), normal(48, seed=1)
    expected = (frames - frames.mean(axis=1, keepdims=True)) / frames.std(axis=1, keepdims=True)
    np.testing.assert_allclose(kernels.layer_norm(frames, gain, bias), expected * gain + bias, atol=1e-4)


@pytest.mark.parametrize("width", [1, 5, 16, 37])
def test_softmax(width):
    frames = 30 * normal(4, width) - 500
    expected = special.softmax(frames.astype(float), axis=1)
    kernels.softmax(frames)
    np.testing.assert_allclose(frames, expected, rtol=1e-4, atol=1e-20)


@pytest.mark.parametrize(("width", "first", "count"), [(16, -3, 9), (80, -6, 14), (192, 2, 3)])
def test_a_filter_in_time_sees_zeros_beyond_the_ends(width, first, count):
    frames, taps = normal(9, width), normal(5, width)
    padded = np.pad(frames, ((10, 10), (0, 0)))
    sums = np.array([(padded[10 + at : 15 + at] * taps).sum(axis=0) for at in range(first, first + count)])
    expected = sums / np.sqrt((sums**2).mean(axis=1, keepdims=True) + 1e-5)
    np.testing.assert_allclose(kernels.filter_in_time(frames, taps, first, count), expected, atol=1e-5)


@pytest.mark.parametrize("step", [160, 173])
def test_spectra_and_bands(step):
    samples, centres, window = normal(3000), np.arange(-300, 3400, step), np.hamming(400)
    padded = np.pad(samples, 1000)
    expected = abs(np.fft.rfft([padded[at + 800 : at + 1200] * window for at in centres], 512)) ** 2
    np.testing.assert_allclose(kernels.Analyser(window)(samples, centres), expected, rtol=1e-4, atol=1e-3)
    filters = np.triu(np.tril(abs(normal(257, 257)), 3), -9)[:, ::8]
    bands = kernels.Analyser(window, filters)(samples, centres)
    np.testing.assert_allclose(bands, expected @ filters, rtol=1e-4, atol=1e-3)


def test_interval_costs():
    state_costs, durations = abs(normal(9, 3, 19)), abs(normal(4, 19))
    boundaries, skip = np.int32([0, 1, 3, 4, 9]), 0.7
    expected = np.full((5, 19, 3), np.inf)
    for first, piece in itertools.product(range(4), range(3)):
        if first + piece >= 4:
            continue
        start, end = boundaries[first], boundaries[first + piece + 1]
        for states in itertools.combinations_with_replacement(range(3), end - start):
            if states[0] < 2 and states[-1] > 0:
                cost = state_costs[np.arange(start, end), states].sum(axis=0) + skip * (3 - len(set(states)))
                cost += durations[min(end - start, 3)]
                expected[first, :, piece] = np.minimum(expected[first, :, piece], cost)
    costs = kernels.interval_costs(state_costs, boundaries, durations, 3, skip)
    np.testing.assert_allclose(costs, expected, rtol=1e-5)


def test_logits_become_costs_and_phone_posteriors():
    logits, log_priors, owners = 5 * normal(4, 21), normal(21), np.repeat([0, 2, 0, 1], [1, 5, 2, 13])
    costs, runs = logits.copy(), np.int32([[1, 0], [6, 2], [8, 0], [21, 1]])
    posteriors = kernels.state_scores(costs, log_priors, runs, 4)
    np.testing.assert_allclose(posteriors, special.softmax(logits, axis=1) @ np.eye(4)[owners], rtol=1e-4)
    np.testing.assert_array_equal(costs, log_priors - logits)

    bias, relative = np.float32([0, 50, -50, 1]), np.empty_like(costs)
    kernels.above_best(costs, bias, relative)
    costs[:, 0] -= bias
    np.testing.assert_array_equal(relative, costs - costs.min(axis=1, keepdims=True))


def test_layers_reach_worker_processes():
    dense, frames = kernels.Dense(normal(10, 70), normal(70)), normal(3, 10)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(dense))(frames), dense(frames))


def test_shapes_that_do_not_fit_are_refused():
    dense = kernels.Dense(normal(16, 4))
    for call in (
        lambda: dense(normal(2, 15)),
        lambda: dense.add_to(normal(1, 4), normal(2, 16)),
        lambda: kernels.add_feed_forward(normal(2, 4), normal(2, 16), dense, "relu", dense),
        lambda: kernels.layer_norm(normal(2, 16), normal(15), normal(16)),
        lambda: kernels.filter_in_time(normal(2, 20), normal(3, 20), 0, 2),
        lambda: kernels.interval_costs(normal(2, 3, 1), np.int32([0, 3]), normal(1, 1), 2, 1),
    ):
        with pytest.raises(ValueError, match="shapes"):
            call()


def test_the_environment_chooses_a_set(kernel_set, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("WORDSHAPE_KERNELS", "abacus")
        with pytest.raises(WordshapeError, match=f"no kernels 'abacus'.*{kernel_set}"):
            kernels.use()
        patch.setenv("WORDSHAPE_KERNELS", "portable")
        kernels.use()
        assert kernels.in_use() == "portable"

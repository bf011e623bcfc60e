"""Sequence training, against sums over every path of short clips."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import log_softmax

from wordshape.training.data.clips import Clip
from wordshape.training.network._occupancy import occupancy
from wordshape.training.network.sequence_loss import SEQUENCE_LOSS, SequenceLoss, StateBigram, nearby_labels

OWNERS, EDGES = np.array([0, 3, 4, 6], np.int32), np.array([0, 1, 5, 8], np.int32)
LABELS = np.array([3, 0, 1, 2, 2, 3, 3, 0], np.int32)


def random_bigram(rng, states):
    priors, first, *transitions = rng.dirichlet(np.full(states, 3), states + 2).astype("f")
    return StateBigram(priors, first, np.array(transitions))


def every_path(likelihoods, edges, bigram):
    shares, log_total = np.zeros(likelihoods.shape), 0
    for start, end in pairwise(edges):
        frames = np.arange(start, end)
        for path in product(range(likelihoods.shape[1]), repeat=end - start):
            moves = bigram.first[path[0]] * bigram.transitions[path[:-1], path[1:]].prod()
            shares[frames, path] += moves * likelihoods[frames, path].prod()
        log_total += np.log(shares[start].sum())
    return shares / shares.sum(axis=1, keepdims=True), log_total


@pytest.mark.parametrize(("states", "edges"), [(4, EDGES), (19, np.array([0, 3, 4], np.int32))])
def test_the_occupancy_is_that_of_all_paths(states, edges):
    rng = np.random.default_rng(0)
    bigram, likelihoods = random_bigram(rng, states), rng.random((edges[-1], states), "f")
    shares, log_total = occupancy(likelihoods, edges, bigram.transitions, bigram.first, 0)
    expected = every_path(likelihoods, edges, bigram)
    np.testing.assert_allclose(shares, expected[0], atol=1e-5)
    assert log_total == pytest.approx(expected[1], abs=1e-4)


def test_unlikely_states_are_dropped_and_the_rest_share_the_frame():
    even = np.full((3, 3), 1 / 3, "f")
    likelihoods = np.array([[1, 1, 1e-3], [1e-3, 3, 1]], "f")
    shares, _ = occupancy(likelihoods, np.array([0, 2], np.int32), even, even[0], 0.01)
    np.testing.assert_allclose(shares, [[0.5, 0.5, 0], [0, 0.75, 0.25]], atol=1e-6)


@pytest.mark.parametrize("edges", [[0], [0, 9], [1, 8], [0, 4, 4, 8], [0, 9, 8]])
def test_edges_that_do_not_divide_the_frames_are_refused(edges):
    with pytest.raises(ValueError, match="edges"):
        occupancy(np.ones((8, 2), "f"), np.array(edges, np.int32), np.ones((2, 2), "f"), np.ones(2, "f"), 0)


def test_a_boundary_moves_only_within_its_clip():
    before, _, after = nearby_labels(LABELS, EDGES).tolist()
    assert before == [3, 0, 0, 1, 2, 3, 3, 3]
    assert after == [3, 1, 2, 2, 2, 3, 0, 0]


def test_the_gradient_is_that_of_the_stated_loss():
    rng, options = np.random.default_rng(1), SEQUENCE_LOSS
    bigram, logits = random_bigram(rng, 4), rng.standard_normal((8, 4), "f")
    allowed = (nearby_labels(LABELS, EDGES)[..., None] == np.arange(4)).any(axis=0)
    handicaps = np.exp(-options.boost * (OWNERS[LABELS, None] // 3 == OWNERS // 3))

    def paths(logits, weights):
        scaled = options.acoustic_scale * (logits - np.log(bigram.priors))
        return every_path(np.exp(scaled) * weights, EDGES, bigram)

    def log_ratio(logits):
        return paths(logits, handicaps)[1] - paths(logits, allowed)[1]

    targets = (1 - options.smoothing) * paths(logits, allowed)[0] + options.smoothing / 4

    def loss(logits):
        sequence = (1 - options.frame_share) * log_ratio(logits) / options.acoustic_scale
        return sequence - options.frame_share * (targets * log_softmax(logits, axis=1)).sum()

    gradient, total = SequenceLoss(bigram, OWNERS)(logits, EDGES, LABELS[:, None], np.ones((8, 1), "f"))
    assert total == pytest.approx(log_ratio(logits), abs=1e-3)
    for nudge in rng.normal(0, 1e-3, (3, 8, 4)):
        change = (loss(logits + nudge) - loss(logits - nudge)) / 2
        assert change == pytest.approx((gradient * nudge).sum(), abs=2e-6)


def test_the_bigram_counts_network_frames_and_allows_what_it_never_saw():
    class Clips:
        def draw(self, rng):
            return Clip(np.zeros(0, "f"), np.repeat(np.array([0, 1, 2], np.int32), 20), ())

    bigram = StateBigram.of(Clips(), OWNERS, np.random.default_rng(0), 300)
    assert bigram.first.argmax() == 0
    assert bigram.transitions[0, :2] == pytest.approx([0.9, 0.1], abs=0.01)
    assert 0 < bigram.transitions[2, 0] < 1e-4
    assert bigram.transitions.sum(axis=1) == pytest.approx(1, abs=1e-4)

"""The few routines that spare a plain install SciPy, against SciPy."""

import numpy as np
import pytest
from scipy import fft, linalg
from scipy.cluster import hierarchy, vq

from wordshape.training.classic.discriminants import discriminants
from wordshape.training.data.noises import fast_size
from wordshape.training.hmm.context_tree import ward_merges
from wordshape.training.kmeans import kmeans


def test_kmeans_finds_scipys_centres():
    points = np.random.default_rng(0).normal(size=(400, 5)).astype(np.float32)
    seeds = points[np.random.default_rng(1).choice(400, 12, replace=False)]
    expected = vq.kmeans2(points, seeds, minit="matrix")[0]
    np.testing.assert_allclose(kmeans(points, 12, np.random.default_rng(1)), expected, atol=1e-4)


def test_ward_merges_in_scipys_order():
    points = np.random.default_rng(0).normal(size=(40, 6))
    assert ward_merges(points) == [tuple(pair) for pair in hierarchy.linkage(points, "ward")[:, :2]]


def test_discriminants_solve_the_generalised_eigenproblem():
    first, second = np.random.default_rng(0).normal(size=(2, 30, 6))
    between, within = first.T @ first, second.T @ second
    np.testing.assert_allclose(
        np.abs(discriminants(between, within)), np.abs(linalg.eigh(between, within)[1])
    )


@pytest.mark.parametrize("least", [1, 7, np.int64(401), 16000, 16161, 128003, 999983])
def test_a_fast_size_is_barely_longer(least):
    size = fast_size(least)
    assert fft.next_fast_len(size, real=True) == size
    assert least <= size <= 1.03 * fft.next_fast_len(least, real=True)

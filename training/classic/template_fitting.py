"""Averages each word's recordings into a few templates. Each argument holds one array a word."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...engine.hmm.codebook import nearest
from ...engine.whole_word import correlation, dtw
from ...kb.arrays import Floats, Ints, NDArray
from ..kmeans import kmeans
from .discriminants import discriminants
from .options import TEMPLATES

Arrays = dict[str, NDArray[Any]]


def fit_dtw(words: Sequence[Floats], groups: int, random: np.random.Generator) -> Arrays:
    centre, projection = _discriminant(words)
    words = [dtw.project(own, centre, projection) for own in words]
    templates = []
    for own in words:
        average, aligned = _warped_average(own)
        parts = _cluster(aligned.reshape(len(own), -1), groups, random)
        templates.append(
            dtw.unit_length(np.stack([average, *(_warped_average(own[part])[0] for part in parts)]))
        )
    stored, owners = np.concatenate(templates), _owners(templates)
    return {
        "centre": centre,
        "projection": projection,
        "templates": stored.astype(np.float16),
        "owners": owners,
        "stranger": _impostor_distance(words, owners, lambda frames: dtw.distances(stored, frames), random),
    }


def fit_images(words: Sequence[Floats], groups: int, random: np.random.Generator) -> Arrays:
    templates = []
    for own in words:
        parts = _cluster(correlation.normalised(own), groups, random)
        templates.append(np.stack([own.mean(axis=0), *(own[part].mean(axis=0) for part in parts)]))
    stored, owners = np.concatenate(templates), _owners(templates)
    residuals = np.concatenate([own - own.mean(axis=0) for own in words])
    gain = correlation.ot_mach_gain(np.concatenate(words), residuals)
    plain, sharp = correlation.normalised(stored), correlation.normalised(correlation.filtered(stored, gain))

    def by_filter(image: Floats) -> Floats:
        return correlation.mismatches(sharp, correlation.filtered(image[None], gain)[0])

    return {
        "templates": stored.astype(np.float16),
        "owners": owners,
        "gain": gain,
        "stranger/correlation": _impostor_distance(
            words, owners, lambda image: correlation.mismatches(plain, image), random
        ),
        "stranger/ot-mach": _impostor_distance(words, owners, by_filter, random),
    }


def _warped_average(recordings: Floats) -> tuple[Floats, Floats]:
    """The average, and the recordings warped onto it."""
    aligned = recordings
    for _ in range(TEMPLATES.averaging_rounds):
        paths = dtw.alignments(recordings, aligned.mean(axis=0))
        aligned = recordings[np.arange(len(recordings))[:, None], paths]
    return aligned.mean(axis=0), aligned


def _discriminant(words: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The mean frame and an LDA projection. Each frame of each word's average is a class."""
    frames = np.concatenate(words).reshape(-1, dtw.FEATURES)
    centre, scale = frames.mean(axis=0), np.maximum(frames.std(axis=0), np.float32(0.01))
    averages = [_warped_average((own - centre) / scale) for own in words]
    residuals = np.concatenate([aligned - average for average, aligned in averages]).reshape(frames.shape)
    within = residuals.T @ residuals / len(residuals)
    sphere = max(float(np.trace(within)) / dtw.FEATURES, 0.01) * np.eye(dtw.FEATURES)
    shrunk = (1 - TEMPLATES.shrinkage) * within + TEMPLATES.shrinkage * sphere
    classes = np.concatenate([average for average, _ in averages])
    directions = discriminants(classes.T @ classes, shrunk)[:, -TEMPLATES.lda_dimensions :]
    return centre, np.asarray(directions / scale[:, None], np.float32)


def _cluster(vectors: Floats, groups: int, random: np.random.Generator) -> list[NDArray[np.intp]]:
    """The members of at most `groups` k-means clusters."""
    if groups < 2 or len(vectors) < 2:
        return []
    membership = nearest(vectors, kmeans(vectors, groups, random))
    return [np.flatnonzero(membership == group) for group in np.unique(membership)]


def _owners(templates: Sequence[Floats]) -> Ints:
    return np.repeat(np.arange(len(templates), dtype=np.int32), [len(own) for own in templates])


def _impostor_distance(
    words: Sequence[Floats], owners: Ints, distances: Callable[[Floats], Floats], random: np.random.Generator
) -> Floats:
    """How near a recording comes to the templates of the other words. A lone word is played backwards."""
    probes = [(word, shape) for word, own in enumerate(words) for shape in own]
    least = []
    for index in random.permutation(len(probes))[: TEMPLATES.most_probes]:
        word, shape = probes[index]
        found = distances(shape)[owners != word] if len(words) > 1 else distances(shape[::-1].copy())
        least.append(found.min())
    return np.array([np.quantile(least, TEMPLATES.impostor_quantile)], np.float32)

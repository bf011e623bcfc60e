"""The averages, spreads and per-phone feature weights of the `statistical` evaluator."""

from dataclasses import replace

import numpy as np

from ...engine.evaluators.segment_options import SEGMENT
from ...engine.evaluators.statistical import Prototypes, posteriors
from ...engine.hmm.codebook import nearest
from ...kb.arrays import Floats, Ints
from ..kmeans import kmeans
from .discriminants import discriminants
from .options import PROTOTYPES
from .segments import Segments


def plain_averages(segments: Segments) -> Prototypes:
    """The paper's model: for each phone and feature a mean and a deviation, all weighted alike."""
    features, labels = segments
    classes = np.unique(labels)
    groups = [features[labels == label] for label in classes]
    # A feature that never varies, such as a band above the Nyquist frequency, must not divide by zero.
    least = np.maximum(0.1 * features.std(axis=0), 0.01)
    means = np.array([group.mean(axis=0) for group in groups], np.float32)
    spreads = np.maximum([group.std(axis=0) for group in groups], least).astype(np.float32)
    width = features.shape[1]
    centre, axes = np.zeros(width, np.float32), np.eye(width, dtype=np.float32)
    return Prototypes(centre, axes, classes, means, spreads, np.ones_like(means), np.zeros_like(means[:, 0]))


def weighted_prototypes(segments: Segments, no_phone: int, rng: np.random.Generator) -> Prototypes:
    """Clustered prototypes, weighted so as to tell the classes apart."""
    start, _ = _clustered(segments, no_phone, rng)
    return _learn_weights(start, (segments.features - start.centre) @ start.axes, segments.labels, rng)


def phone_prototypes(segments: Segments, no_phone: int, rng: np.random.Generator) -> Prototypes:
    """Clustered prototypes of the phones alone, whose distances are -log P(features | phone)."""
    phones = segments.labels != no_phone
    found, class_sizes = _clustered(
        Segments(segments.features[phones], segments.labels[phones]), no_phone, rng
    )
    offsets = found.offsets + np.log(class_sizes)
    return replace(found, offsets=offsets - offsets.min())


def _clustered(segments: Segments, no_phone: int, rng: np.random.Generator) -> tuple[Prototypes, Floats]:
    """Several prototypes a class, on uncorrelated axes, and the size of each one's class."""
    features, labels = segments
    centre = features.mean(axis=0)
    axes = _discriminant_axes(features - centre, labels)
    clusters = _clusters((features - centre) @ axes, labels, no_phone, rng)
    axes = _discriminant_axes(features - centre, clusters)
    points = (features - centre) @ axes
    groups = [np.flatnonzero(clusters == cluster) for cluster in np.unique(clusters)]
    sizes = np.array([len(group) for group in groups], np.float32)[:, None]
    means = np.array([points[group].mean(axis=0) for group in groups])
    scatter = sizes * np.array([points[group].var(axis=0) for group in groups])
    deviations = np.sqrt((scatter + PROTOTYPES.pooled_segments) / (sizes + PROTOTYPES.pooled_segments))
    # With these weights and offsets, a distance near the mean is a Gaussian's negative log likelihood.
    weights = np.full_like(means, PROTOTYPES.widening**2 / 2)
    offsets = np.log(deviations).sum(axis=1) - np.log(sizes[:, 0])
    classes = labels[[group[0] for group in groups]]
    found = Prototypes(centre, axes, classes, means, PROTOTYPES.widening * deviations, weights, offsets)
    return found, np.bincount(labels)[classes].astype(np.float32)


def _discriminant_axes(centred: Floats, labels: Ints) -> Floats:
    """The LDA directions, scaled to a variance of 1 within a class."""
    scale = np.maximum(centred.std(axis=0), 1e-3)
    scaled = centred / scale
    classes, sizes = np.unique(labels, return_counts=True)
    means = np.array([scaled[labels == label].mean(axis=0) for label in classes], np.float64)
    between = means.T * sizes @ means / len(labels)
    within = scaled.T @ scaled / len(labels) - between + PROTOTYPES.ridge * np.eye(len(scale))
    directions = discriminants(between, within)[:, ::-1]
    return np.asarray(directions[:, : PROTOTYPES.most_axes] / scale[:, None], np.float32)


def _clusters(points: Floats, labels: Ints, no_phone: int, rng: np.random.Generator) -> Ints:
    """A cluster number for each point, rising with its label."""
    clusters = labels * PROTOTYPES.most_for_no_phone
    for label in np.unique(labels):
        own = points[labels == label]
        most = PROTOTYPES.most_for_no_phone if label == no_phone else PROTOTYPES.most_per_phone
        count = min(max(len(own) // PROTOTYPES.segments_per_prototype, 1), most)
        clusters[labels == label] += nearest(own, kmeans(own, count, rng))
    return clusters


def _learn_weights(start: Prototypes, points: Floats, labels: Ints, rng: np.random.Generator) -> Prototypes:
    """Lower the cross-entropy by RMSProp on the offsets and the logarithms of the weights."""
    parameters = np.column_stack([np.log(start.weights), start.offsets])
    mean_square = np.zeros_like(parameters)
    steps = min(PROTOTYPES.weight_steps, 3 * len(points) // PROTOTYPES.batch)
    for step in range(steps):
        batch = rng.integers(len(points), size=PROTOTYPES.batch)
        terms, weights = start.terms(points[batch], SEGMENT.knee), np.exp(parameters[:, :-1])
        distances = np.einsum("npa,pa->np", terms, weights) + parameters[:, -1]
        wrong = start.classes != labels[batch, None]
        distance_gradient = posteriors(np.where(wrong, np.inf, distances)) - posteriors(distances)
        gradient = np.column_stack(
            [np.einsum("np,npa->pa", distance_gradient, terms) * weights, distance_gradient.sum(axis=0)]
        )
        mean_square += (np.square(gradient) - mean_square) / min(step + 1, 50)
        parameters -= PROTOTYPES.learning_rate * (1 - step / steps) * gradient / (np.sqrt(mean_square) + 0.01)
    offsets = parameters[:, -1]
    return replace(start, weights=np.exp(parameters[:, :-1]), offsets=offsets - offsets.min())

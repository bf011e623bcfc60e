"""The HMM's training recipe: flat start, alignment, and the final mixtures."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..engine.frontend.cepstra import extract
from ..engine.frontend.signal import Signal
from ..engine.hmm.model import BEAM, loud_frames, remove_channel
from ..engine.hmm.viterbi import StatePath, Transitions, best_path
from ..kb.arrays import Floats, Ints
from ..kb.graph import NO_WORD, Graph
from .alignment import Utterance
from .baum_welch import Estimate, from_alignments, reestimate, split

# (components, sharpness) of each pass.
FLAT_START = [
    (1, 0.1),
    (1, 0.1),
    (1, 0.2),
    (1, 0.3),
    (1, 0.5),
    (1, 1),
    (2, 1),
    (2, 1),
    (4, 1),
    (4, 1),
    (8, 1),
]
FLAT_START_FRAMES = 300_000


def cepstra(utterances: Sequence[Utterance], front_end: str) -> tuple[list[Floats], Floats]:
    """Each recording's features without its channel, and the training mean."""
    signals = (Signal(utterance.samples) for utterance in utterances)
    raw = [(extract(front_end, signal), loud_frames(signal)) for signal in signals]
    mean = np.mean([features[loud].mean(axis=0) for features, loud in raw], axis=0)
    return [remove_channel(features, loud, mean) for features, loud in raw], mean


def _even_states(graph: Graph, samples: Floats) -> Ints:
    """A first guess: silence at the quiet ends, and the first pronunciation spread over the rest."""
    signal = Signal(samples)
    energy = np.log(np.convolve(signal.power[:, 3:].sum(axis=1), np.ones(5))[2:-2] + 1e-20)
    peak, quiet = energy.max(), np.percentile(energy, 10)
    loud = np.flatnonzero(energy >= max(peak - 8, min(quiet + 0.3 * (peak - quiet), peak - 4)))
    parts, state, between = [], 0, True
    while not math.isfinite(graph.final_costs[state]):
        arc = graph.offsets[state] + between  # the first arc between words is silence
        parts += graph.units[graph.arc_units[arc], 1:].tolist()
        state, between = graph.targets[arc], graph.arc_words[arc] != NO_WORD
    states, length = np.zeros(signal.frames, np.int32), loud[-1] + 1 - loud[0]
    states[loud[0] : loud[-1] + 1] = np.array(parts)[np.arange(length) * len(parts) // length]
    return states


def _shortest_covering(graphs: Sequence[Graph], lengths: Sequence[int]) -> list[int]:
    """Short recordings, where a flat start goes least astray, and enough others for every state."""
    chosen, frames = [], 0
    heard = np.zeros(max(graph.units[:, 1:].max() for graph in graphs) + 1, np.int32)
    # Equal lengths are shuffled, so that a corpus of fixed-length clips is sampled evenly.
    order = np.random.default_rng(0).permutation(len(lengths))
    for index in order[np.argsort(np.array(lengths)[order], kind="stable")].tolist():
        states = graphs[index].units[:, 1:]
        if frames < FLAT_START_FRAMES or heard[states].min() < 30:
            chosen.append(index)
            frames += lengths[index]
            heard[states] += 1
    return chosen


def flat_start(
    utterances: Sequence[Utterance],
    features: Sequence[Floats],
    graphs: Sequence[Graph],
    state_count: int,
    passed: Callable[[], None],
) -> Estimate:
    """An HMM from transcripts alone."""
    chosen = _shortest_covering(graphs, [len(frames) for frames in features])
    guesses = [_even_states(graphs[index], utterances[index].samples) for index in chosen]
    features, graphs = [features[index] for index in chosen], [graphs[index] for index in chosen]
    estimate = from_alignments(features, guesses, state_count)
    for components, sharpness in FLAT_START:
        estimate = reestimate(split(estimate, components), features, graphs, sharpness)
        passed()
    return estimate


def mixture_sizes(components: int) -> list[int]:
    """The number of Gaussians in each pass: doubling, with one more pass at the end."""
    return [min(2**power, components) for power in range(1, (components - 1).bit_length() + 1)] + [components]


def align(estimate: Estimate, features: Floats, graph: Graph) -> StatePath:
    used = np.unique(graph.units[:, 1:])
    costs = np.zeros((len(features), len(estimate.stay)), np.float32)
    costs[:, used] = estimate.mixtures.costs(features, used)
    return best_path(graph, costs, Transitions(estimate.stay, estimate.leave), BEAM)

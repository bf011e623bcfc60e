"""A fresh perceptron, and the gradient of its cross-entropy."""

from dataclasses import dataclass

import numpy as np

from ...engine.evaluators.acoustic_model import softmax
from ...engine.frontend.running import FEATURES
from ...engine.frontend.stacking import STACKED
from ...engine.network._layers import mix_backward, rectify_backward
from ...engine.network.perceptron import Activations, Perceptron
from ...engine.network.quantised import QuantisedPerceptron
from ...kb.arrays import Floats, Ints

LABEL_SMOOTHING = 0.03
TEACHER_WEIGHT = 0.3
ANY_CONTEXT_WEIGHT = 0.55


@dataclass(frozen=True)
class Shape:
    inputs: int
    width: int
    hidden: int
    taps: int
    lookaheads: tuple[int, ...]  # one for each block, and one for the output's filter


# Ten frames of look-ahead, with 47.5 ms in the front end, stay under 250 ms.
STREAMABLE = Shape(STACKED * FEATURES, 192, 384, 9, (2, 2, 1, 2, 1, 1, 1, 0))


def random_perceptron(rng: np.random.Generator, shape: Shape, states: int) -> Perceptron:
    def normal(spread: float, *size: int) -> Floats:
        return rng.normal(0, spread, size).astype(np.float32)

    blocks, width, hidden = len(shape.lookaheads) - 1, shape.width, shape.hidden
    filters = normal(0.3, blocks + 1, shape.taps, width)
    filters[-1] = 0
    filters[range(blocks + 1), [-1 - lookahead for lookahead in shape.lookaheads]] += np.float32(0.5)
    return Perceptron(
        normal(shape.inputs**-0.5, shape.inputs, width),
        np.zeros(width, np.float32),
        filters,
        normal(width**-0.5, blocks, width, hidden),
        np.zeros((blocks, hidden), np.float32),
        normal(0.3 * hidden**-0.5, blocks, hidden, width),
        normal(0.01, width, states),
        np.zeros(states, np.float32),
        shape.lookaheads,
    )


@dataclass(frozen=True, eq=False)
class Teacher:
    """Lets a network learn a few words without forgetting the others."""

    net: QuantisedPerceptron  # the network as it was; the new one is drawn towards its answers
    # Added to the logits, to account for how much rarer or commoner each state is in the new
    # recordings. A state that they lack is then not trained away.
    offsets: Floats


def gradient(
    net: Perceptron,
    inputs: Floats,
    edges: Ints,
    states: Ints,
    teacher: Teacher | None = None,
    owners: Ints | None = None,
    frozen: int = 0,
) -> tuple[float, Perceptron]:
    """The summed cross-entropy, and the gradient of the whole loss.

    With each state's `owners`, part of the loss accepts the right phone in any context, so that the
    network gains less from guessing a word by its neighbours. The first `frozen` blocks get no gradient,
    and then nor does the entry.
    """
    kept: list[Activations] = []
    logits = net.logits(net.embed(inputs, edges, kept))
    error = softmax(logits + teacher.offsets if teacher else logits)
    truth = np.arange(len(states)), states
    loss = -float(np.log(error[truth]).sum())
    if teacher:
        taught = softmax(np.vstack([teacher.net.logits(clip) for clip in np.split(inputs, edges[1:-1])]))
        error[truth] -= 1
        error[:, : taught.shape[1]] += TEACHER_WEIGHT * (softmax(logits[:, : taught.shape[1]]) - taught)
    else:
        exact = 1 - LABEL_SMOOTHING
        if owners is not None:
            siblings = error * (owners[states, None] == owners)
            error -= siblings * (ANY_CONTEXT_WEIGHT / siblings.sum(axis=1, keepdims=True))
            exact -= ANY_CONTEXT_WEIGHT
        error[truth] -= exact
        error -= LABEL_SMOOTHING / error.shape[1]
    return loss, backward(net, inputs, edges, kept, error, frozen)


def backward(
    net: Perceptron, inputs: Floats, edges: Ints, kept: list[Activations], error: Floats, frozen: int = 0
) -> Perceptron:
    """The gradient by the weights, from that by the logits and what `embed` kept."""
    embedded = kept[-1].mixed
    gradients = net.with_arrays({name: np.zeros_like(array) for name, array in net.arrays().items()})
    np.matmul(embedded.T, error, out=gradients.output)
    error.sum(axis=0, out=gradients.output_bias)
    mixed_gradient, frames_gradient = error @ net.output.T, np.zeros_like(embedded)
    for block in reversed(range(frozen, len(kept))):
        frames, mixed, scales, hidden = kept[block]
        if block < len(net.widen):
            np.matmul(hidden.T, frames_gradient, out=gradients.narrow[block])
            hidden_gradient = frames_gradient @ net.narrow[block].T
            rectify_backward(hidden, hidden_gradient, gradients.widen_bias[block])
            np.matmul(mixed.T, hidden_gradient, out=gradients.widen[block])
            mixed_gradient = hidden_gradient @ net.widen[block].T
        mix_backward(
            frames,
            net.taps[block],
            net.lookaheads[block],
            edges,
            mixed,
            scales,
            mixed_gradient,
            frames_gradient,
            gradients.taps[block],
        )
    if not frozen:
        np.matmul(inputs.T, frames_gradient, out=gradients.entry)
        frames_gradient.sum(axis=0, out=gradients.entry_bias)
    return gradients

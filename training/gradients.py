"""A fresh perceptron, and the gradient of its cross-entropy."""

import numpy as np

from ..engine.evaluators._layers import mix_backward, rectify_backward
from ..engine.evaluators.network import softmax
from ..engine.evaluators.perceptron import INPUTS, Activations, Perceptron
from ..kb.arrays import Floats, Ints

LABEL_SMOOTHING = 0.03


def random_perceptron(
    rng: np.random.Generator, states: int, width: int = 192, hidden: int = 384, blocks: int = 5, taps: int = 7
) -> Perceptron:
    def normal(spread: float, *shape: int) -> Floats:
        return rng.normal(0, spread, shape).astype(np.float32)

    filters = normal(0.3, blocks + 1, taps, width)
    filters[-1] = 0
    filters[:, taps // 2] += np.float32(0.5)
    return Perceptron(
        normal(INPUTS**-0.5, INPUTS, width),
        np.zeros(width, np.float32),
        filters,
        normal(width**-0.5, blocks, width, hidden),
        np.zeros((blocks, hidden), np.float32),
        normal(0.3 * hidden**-0.5, blocks, hidden, width),
        normal(0.01, width, states),
        np.zeros(states, np.float32),
    )


def gradient(
    net: Perceptron, inputs: Floats, edges: Ints, states: Ints, frozen_blocks: int = 0
) -> tuple[float, Perceptron]:
    """The summed loss and its gradient. The entry and the first `frozen_blocks` get none, if any."""
    kept: list[Activations] = []
    embedded = net.embed(inputs, edges, kept)
    error = softmax(net.logits(embedded))
    truth = np.arange(len(states)), states
    loss = -float(np.log(error[truth]).sum())
    error[truth] -= 1 - LABEL_SMOOTHING
    error -= LABEL_SMOOTHING / error.shape[1]

    slopes = Perceptron(**{name: np.zeros_like(array) for name, array in net.arrays().items()})
    np.matmul(embedded.T, error, out=slopes.output)
    error.sum(axis=0, out=slopes.output_bias)
    mixed_slope, rows_slope = error @ net.output.T, np.zeros_like(embedded)
    for block in range(len(kept) - 1, frozen_blocks - 1, -1):
        rows, mixed, scales, hidden = kept[block]
        if block < len(net.widen):
            np.matmul(hidden.T, rows_slope, out=slopes.narrow[block])
            hidden_slope = rows_slope @ net.narrow[block].T
            rectify_backward(hidden, hidden_slope, slopes.widen_bias[block])
            np.matmul(mixed.T, hidden_slope, out=slopes.widen[block])
            mixed_slope = hidden_slope @ net.widen[block].T
        mix_backward(rows, net.taps[block], edges, mixed, scales, mixed_slope, rows_slope, slopes.taps[block])
    if not frozen_blocks:
        np.matmul(inputs.T, rows_slope, out=slopes.entry)
        rows_slope.sum(axis=0, out=slopes.entry_bias)
    return loss, slopes

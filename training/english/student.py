"""The small streamable network of `en`."""

from collections.abc import Callable

import numpy as np

from ...engine.frontend.filterbank import BANDS
from ...engine.frontend.stacking import STACKED
from ...engine.network.perceptron import Perceptron
from ..data.augmentation import Augmenter
from ..data.clips import ClipSource
from ..network.autograd import MicroBatch
from ..network.gradients import STREAMABLE, random_perceptron
from .teaching import SoftLabels

MICRO_BATCH_FRAMES = 950
ADDED_BLOCKS = (2, 5)  # their places among those of a version 1 network


def starting_network(start: Perceptron) -> Perceptron:
    """`start` itself if it is streamable; a version 1 network is deepened and its look-ahead cut."""
    if start.lookaheads == STREAMABLE.lookaheads:
        return start
    net = random_perceptron(np.random.default_rng(0), STREAMABLE, len(start.output_bias))
    kept = [block for block in range(len(net.widen)) if block not in ADDED_BLOCKS]
    net.narrow[:] = net.entry[:] = 0
    net.entry.reshape(STACKED, -1, STREAMABLE.width)[:, :BANDS] = start.entry.reshape(STACKED, BANDS, -1)
    net.widen[kept], net.widen_bias[kept], net.narrow[kept] = start.widen, start.widen_bias, start.narrow
    for block, taps in zip([*kept, len(net.widen)], start.taps, strict=True):
        heard = len(taps) // 2 + 1 + net.lookaheads[block]
        net.taps[block] = 0
        net.taps[block, -heard:] = taps[:heard]
        net.taps[block, -1] += taps[heard:].sum(axis=0)  # a steady sound is filtered as before
    return net.with_arrays({name: start.arrays()[name] for name in ("entry_bias", "output", "output_bias")})


def student_batches(
    clips: ClipSource, augmenter: Augmenter, soft: SoftLabels
) -> Callable[[np.random.Generator], MicroBatch]:
    def draw(rng: np.random.Generator) -> MicroBatch:
        inputs, edges, labels = augmenter.batch(clips, rng, MICRO_BATCH_FRAMES, augmenter.running_inputs)
        return inputs, edges, *soft.targets(labels)

    return draw

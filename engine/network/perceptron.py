"""The small network that scores phone states every 20 ms.

Each of its residual blocks filters every channel along time, then applies a two-layer perceptron
to each frame. Context so costs almost nothing: nearly all the work is the matrix products.
This is its stored and trained form, in floats; `quantised.py` runs it for recognition.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ...kb.arrays import Floats, Ints
from ...kb.storage.section import Section, Shape, ensure
from ._layers import mix, rectify


class Activations(NamedTuple):
    """What one block computed, kept for training."""

    frames: Floats
    mixed: Floats
    scales: Floats
    hidden: Floats


@dataclass(frozen=True, eq=False)
class Perceptron:
    """The weights, in floats."""

    entry: Floats  # (inputs, width)
    entry_bias: Floats
    taps: Floats  # (blocks + 1, taps, width); the last filter comes before the output
    widen: Floats  # (blocks, width, hidden)
    widen_bias: Floats
    narrow: Floats  # (blocks, hidden, width)
    output: Floats  # (width, states)
    output_bias: Floats
    lookaheads: tuple[int, ...]  # how many of each filter's taps are for frames to come

    def embed(self, inputs: Floats, edges: Ints, kept: list[Activations] | None = None) -> Floats:
        """The last hidden layer. `edges` holds each recording's first frame, then the frame count."""
        frames = self.enter(inputs)
        for block, (taps, lookahead) in enumerate(zip(self.taps, self.lookaheads, strict=True)):
            mixed, scales = np.empty_like(frames), np.empty(len(frames), np.float32)
            mix(frames, taps, lookahead, edges, mixed, scales)
            hidden, following = mixed, frames
            if block < len(self.widen):
                hidden, following = self.feed_forward(block, frames, mixed)
            if kept is not None:
                kept.append(Activations(frames, mixed, scales, hidden))
            frames = following
        return mixed

    def enter(self, inputs: Floats) -> Floats:
        frames = inputs @ self.entry
        frames += self.entry_bias
        return frames

    def feed_forward(self, block: int, frames: Floats, mixed: Floats) -> tuple[Floats, Floats]:
        """A block's hidden layer and its output."""
        hidden = mixed @ self.widen[block]
        rectify(hidden, self.widen_bias[block])
        following = hidden @ self.narrow[block]
        following += frames
        return hidden, following

    def logits(self, embedded: Floats) -> Floats:
        logits = embedded @ self.output
        logits += self.output_bias
        return logits

    def arrays(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "lookaheads"}

    def with_arrays(self, arrays: Mapping[str, Floats]) -> "Perceptron":
        return replace(self, lookaheads=self.lookaheads, **arrays)

    def to_section(self) -> Section:
        weights = {name: array.astype(np.float16) for name, array in self.arrays().items()}
        return Section(arrays={**weights, "lookaheads": np.array(self.lookaheads, np.int32)})

    @classmethod
    def from_section(
        cls, section: Section, inputs: int, state_count: int, compact: bool = False
    ) -> "Perceptron":
        """`compact` leaves the blocks' matrices in their stored 16 bits, for a net that is only quantised."""

        def matrices(name: str, shape: Shape) -> Floats:
            stored = section.array(name, "f", shape)
            return stored if compact and stored.dtype == np.float16 else section.floats(name, shape)

        widen = matrices("widen", (None, None, None))
        blocks, width, hidden = widen.shape
        taps = section.floats("taps", (blocks + 1, None, width))
        usable = 0 < width <= 4096 and width % 16 == 0 and 0 < hidden <= 16384 and taps.shape[1] > 0
        ensure(usable, "its network has an impossible shape")
        lookaheads = [taps.shape[1] // 2] * len(taps)  # version 1 has only centred filters
        if "lookaheads" in section.arrays:
            lookaheads = section.ints("lookaheads", (len(taps),), below=taps.shape[1]).tolist()
        perceptron = cls(
            section.floats("entry", (inputs, width)),
            section.floats("entry_bias", (width,)),
            taps,
            widen,
            section.floats("widen_bias", (blocks, hidden)),
            matrices("narrow", (blocks, hidden, width)),
            section.floats("output", (width, state_count)),
            section.floats("output_bias", (state_count,)),
            tuple(lookaheads),
        )
        bounded = all(_largest_weight(array) < 1e3 for array in perceptron.arrays().values())
        ensure(bounded, "its network has an impossible weight")
        return perceptron


def _largest_weight(weights: Floats) -> float:
    """NaN if there is one. Without its sign a float sorts as its bits do, which spares converting it."""
    signed, unsigned = (int(weights.view(f"{kind}{weights.itemsize}").max(initial=0)) for kind in "iu")
    size = max(signed, unsigned & (256**weights.itemsize // 2 - 1))
    return float(np.array(size, f"i{weights.itemsize}").view(weights.dtype))

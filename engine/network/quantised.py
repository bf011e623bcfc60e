"""The perceptron as recognition runs it, with 8-bit weights and activations."""

from ...kb.arrays import Floats
from ..kernels._kernels import Dense, Layers
from .perceptron import Perceptron


class QuantisedPerceptron:
    def __init__(self, net: Perceptron) -> None:
        self.layers = Layers(
            Dense(net.entry, net.entry_bias),
            net.taps,
            net.lookaheads,
            list(map(Dense, net.widen, net.widen_bias)),
            list(map(Dense, net.narrow)),
            Dense(net.output, net.output_bias),
        )

    def logits(self, inputs: Floats) -> Floats:
        """For one stretch of sound."""
        return self.layers(inputs)

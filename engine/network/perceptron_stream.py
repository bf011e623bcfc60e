"""Runs the perceptron on frames as they come."""

from ...kb.arrays import Floats
from .quantised import QuantisedPerceptron


class PerceptronStream:
    """Gives the logits of the whole sound, as late as the look-ahead demands."""

    def __init__(self, net: QuantisedPerceptron) -> None:
        self._layers, self._memory, self._fed = net.layers, net.layers.memory(), 0

    def feed(self, inputs: Floats) -> Floats:
        logits = self._layers(inputs, self._memory, self._fed, False)
        self._fed += len(inputs)
        return logits

    def peek(self, inputs: Floats) -> Floats:
        """The remaining logits, if these were the last inputs. The stream is left as it is."""
        return self._layers(inputs, self._memory.copy(), self._fed, True)

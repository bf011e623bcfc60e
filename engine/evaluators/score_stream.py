"""Frame scores for sound that is still arriving."""

from collections.abc import Callable

import numpy as np

from ...kb.arrays import Floats
from ..frontend.feature_stream import FeatureStream
from ..network.perceptron_stream import PerceptronStream
from ..network.quantised import QuantisedPerceptron
from .raw_scores import RawScores

NO_SAMPLES = np.zeros(0, np.float32)


class ScoreStream:
    """In constant memory. Frame k covers the samples from 320 k on, and is final 247.5 ms after its end."""

    def __init__(self, net: QuantisedPerceptron, convert: Callable[[Floats, Floats], RawScores]) -> None:
        self._features, self._network, self._convert = FeatureStream(), PerceptronStream(net), convert
        self._power = NO_SAMPLES  # of the frames that the network still holds

    def feed(self, samples: Floats) -> RawScores:
        """The frames that have become final; often none."""
        inputs = self._features.feed(samples)
        logits, power = self._network.feed(inputs.stacked), np.concatenate([self._power, inputs.power])
        self._power = power[len(logits) :]
        return self._convert(logits, power[: len(logits)])

    def peek(self) -> RawScores:
        """All the other frames, as they would be if the sound ended now. The stream is left as it is."""
        inputs = self._features.fork().feed(NO_SAMPLES, last=True)
        logits = self._network.peek(inputs.stacked)
        return self._convert(logits, np.concatenate([self._power, inputs.power]))

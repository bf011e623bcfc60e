"""A knowledge base's networks, each with the front end that it was trained on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...kb.arrays import Floats
from ...kb.storage.section import Section, ensure
from ..frontend.filterbank import BANDS, normalise
from ..frontend.running import FEATURES, RunningNormaliser
from ..frontend.signal import HOP
from ..frontend.stacking import STACKED, STRIDE, stack_frames
from .perceptron import Perceptron
from .quantised import QuantisedPerceptron

if TYPE_CHECKING:
    from .whisper import WhisperEncoder

ENCODERS = ("openai/whisper-tiny", "openai/whisper-base", "openai/whisper-small")
SILENCE_BIAS = 4.0  # nats; for a network that stores none

Stretches = Sequence[tuple[int, int]]  # of 20 ms frames, each heard on its own


def _joined(pieces: Sequence[Floats]) -> Floats:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _log_priors(section: Section, states: int) -> Floats:
    return np.clip(section.floats("log_priors", (states,)), -50, 0)


def _stored(net: Perceptron, meta: dict[str, object], **arrays: Floats) -> Section:
    return Section(meta, {**net.to_section().arrays, **arrays})


@dataclass(frozen=True, eq=False)
class SpectralNetwork:
    """The model `network`: a perceptron on mel bands."""

    net: Perceptron
    log_priors: Floats
    log_durations: Floats  # (phones, 2): the mean and spread of the logarithm of a phone's 10 ms frames
    streams: bool = True  # a version 1 network is normalised by the whole utterance
    silence_bias: float = SILENCE_BIAS  # the most that silence gains in a quiet frame

    @cached_property
    def quantised(self) -> QuantisedPerceptron:
        return QuantisedPerceptron(self.net)

    def logits(self, bands: Floats, power: Floats, stretches: Stretches) -> Floats:
        features = RunningNormaliser()(bands, power) if self.streams else normalise(bands, power)
        stacked = stack_frames(features)
        return _joined([self.quantised.logits(stacked[start:end]) for start, end in stretches])

    def to_section(self) -> Section:
        meta: dict[str, object] = {"streams": self.streams, "silence_bias": self.silence_bias}
        return _stored(self.net, meta, log_priors=self.log_priors, log_durations=self.log_durations)

    @classmethod
    def from_section(
        cls, section: Section, states: int, phones: int, compact: bool = False
    ) -> "SpectralNetwork":
        streams = section.meta.get("streams") is True
        net = Perceptron.from_section(section, STACKED * (FEATURES if streams else BANDS), states, compact)
        bias = section.meta.get("silence_bias", SILENCE_BIAS)
        ensure(isinstance(bias, float) and 0 <= bias <= 100, "its network's silence bias is impossible")
        log_durations = section.floats("log_durations", (phones, 2))
        return cls(net, _log_priors(section, states), log_durations, streams, bias)


@dataclass(frozen=True, eq=False)
class PretrainedFeatures:
    """A frozen encoder's outputs, scaled to zero mean and unit spread."""

    name: str  # on Hugging Face
    encoder: "WhisperEncoder"
    means: Floats
    scales: Floats

    def __call__(self, samples: Floats) -> Floats:
        features = self.encoder.encode(samples)
        features -= self.means
        features *= self.scales
        return features


@dataclass(frozen=True, eq=False)
class EncoderNetwork:
    """The model `encoder`: a perceptron on a pretrained encoder. Only the perceptron is stored."""

    net: Perceptron
    log_priors: Floats
    features: PretrainedFeatures
    weight: float  # its share of the logits; the spectral network has the rest

    @cached_property
    def quantised(self) -> QuantisedPerceptron:
        return QuantisedPerceptron(self.net)

    def logits(self, samples: Floats, stretches: Stretches) -> Floats:
        frame = STRIDE * HOP
        sounds = (samples[start * frame : end * frame] for start, end in stretches)
        return _joined([self.quantised.logits(self.features(sound)) for sound in sounds])

    def to_section(self) -> Section:
        features, encoder = self.features, self.features.encoder
        meta = {"name": features.name, "layers": list(encoder.layers), "digest": encoder.digest}
        arrays = {"log_priors": self.log_priors, "means": features.means, "scales": features.scales}
        return _stored(self.net, {**meta, "weight": self.weight}, **arrays)

    @classmethod
    def from_section(cls, section: Section, states: int) -> "EncoderNetwork":
        from .whisper import WhisperEncoder

        name, layers, weight = (
            section.value("name", str),
            section.value("layers", list),
            section.meta.get("weight"),
        )
        # A stored file must not make us download just anything.
        ensure(name in ENCODERS, f"its encoder '{name}' is none of {', '.join(ENCODERS)}")
        ensure(
            all(type(layer) is int and layer < 100 for layer in layers), "its encoder's layers are malformed"
        )
        ensure(isinstance(weight, float) and 0 <= weight <= 1, "its encoder's weight is no share")
        encoder = WhisperEncoder.load(name, layers, section.value("digest", str))
        means, scales = (
            section.floats(key, (encoder.outputs,)).clip(-1e3, 1e3) for key in ("means", "scales")
        )
        net = Perceptron.from_section(section, encoder.outputs, states)
        features = PretrainedFeatures(name, encoder, means, scales)
        return cls(net, _log_priors(section, states), features, section.value("weight", float))

"""The head of `en-large`. The encoder is the slow part, so it hears each augmented clip only once."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...engine.network.networks import PretrainedFeatures
from ...engine.network.whisper import WhisperEncoder
from ...kb.arrays import Floats, Ints
from ...kb.storage.archive import read_archive, write_archive
from ...kb.storage.section import Section
from ..data.augmentation import Augmenter
from ..data.clips import Clip, ClipSource
from ..network.autograd import MicroBatch
from ..network.gradients import Shape

ENCODER, LAYERS = "openai/whisper-tiny", (3, 4)
MICRO_BATCH_FRAMES = 950
STEPS_PER_SPREAD = 24  # the features are cached in 8 bits, which so reach five spreads from the mean
DROPOUT = 0.1  # of the channels in a micro-batch, since each clip is seen several times


def head_shape(features: PretrainedFeatures) -> Shape:
    return Shape(features.encoder.outputs, 192, 384, 7, (3, 3, 3, 3))


def pretrained_features(folder: Path, clips: ClipSource, augmenter: Augmenter) -> PretrainedFeatures:
    encoder, saved = WhisperEncoder.load(ENCODER, LAYERS), folder / "moments"
    if not saved.exists():
        plain = PretrainedFeatures(ENCODER, encoder, np.zeros(1, np.float32), np.ones(1, np.float32))
        sample = augmenter.batch(clips, np.random.default_rng(0), 8000, _analysis(plain, augmenter)).inputs
        moments = {"means": sample.mean(axis=0), "scales": 1 / (sample.std(axis=0) + 1e-3)}
        write_archive(saved, "moments", {"all": Section(arrays=moments)})
    return PretrainedFeatures(ENCODER, encoder, **read_archive(saved, "moments")["all"].arrays)


def _analysis(
    features: PretrainedFeatures, augmenter: Augmenter
) -> Callable[[np.random.Generator, Clip], tuple[Floats, Ints]]:
    def analyse(rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        samples, labels = augmenter.waveform(rng, clip)
        return features(samples), labels

    return analyse


def cache_batches(
    folder: Path, count: int, features: PretrainedFeatures, clips: ClipSource, augmenter: Augmenter
) -> None:
    """One file for each micro-batch; those that exist are kept."""
    for number in range(count):
        if not (path := folder / f"{number}.batch").exists():
            rng = np.random.default_rng([1, number])
            inputs, edges, states = augmenter.batch(
                clips, rng, MICRO_BATCH_FRAMES, _analysis(features, augmenter)
            )
            rounded = np.rint(inputs * STEPS_PER_SPREAD).clip(-127, 127).astype(np.int8)
            write_archive(
                path, "batch", {"all": Section(arrays={"inputs": rounded, "edges": edges, "states": states})}
            )


def cached_batches(folder: Path, count: int) -> Callable[[np.random.Generator], MicroBatch]:
    def draw(rng: np.random.Generator) -> MicroBatch:
        batch = read_archive(folder / f"{rng.integers(count)}.batch", "batch")["all"].arrays
        kept = rng.random(batch["inputs"].shape[1]) > DROPOUT
        inputs = batch["inputs"] * np.asarray(kept / (1 - DROPOUT) / STEPS_PER_SPREAD, np.float32)
        return inputs, batch["edges"], batch["states"][:, None], np.ones((len(inputs), 1), np.float32)

    return draw

"""Trains the perceptron on augmented clips, from nothing or from another knowledge base's."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...engine.evaluators.acoustic_model import AcousticModel
from ...engine.evaluators.network import NetworkEvaluator
from ...engine.frontend.signal import Signal
from ...engine.hmm.viterbi import StatePath, best_path
from ...engine.network.networks import EncoderNetwork, SpectralNetwork
from ...engine.network.perceptron import Perceptron
from ...kb.arrays import Floats, Ints
from ...kb.graph import Graph
from ...kb.knowledge import KnowledgeBase
from ...kb.storage.section import Section
from ..data.alignment import Alignment, log_durations
from ..data.augmentation import ORDINARY, TUNING, Augmenter, Batch
from ..data.clips import Clip, Clips, state_shares
from ..data.store import Sound
from ..report import Progress
from .checkpoints import Checkpoint
from .cores import usable_cores
from .gradients import STREAMABLE, Teacher, gradient, random_perceptron
from .optimiser import Optimiser, Schedule

# A micro-batch stays in the processor's cache, and has its own seed, so the result does not depend on
# the number of threads.
MICRO_BATCH_FRAMES = 500
ALIGNMENT_BEAM = 200.0
TUNING_RATE = 0.3
TUNED_BLOCKS = 5  # the last ones; those before them hear sound in general, and stay as they are
MADE_UP_SHARE = 0.4


def plan_schedules(frames: int, *, from_base: bool, effort: float) -> tuple[Schedule, Schedule]:
    """The first round, without the held-out recordings, and a gentler one with them."""
    if from_base:
        steps_per_root, micro_batches, rate, later = 0.7 + 0.4 * min(frames / 1e5, 1), 2, TUNING_RATE, 0.4
    else:
        steps_per_root, micro_batches, rate, later = 2 + 3.5 * min(frames / 2e6, 1), 4, 1.0, 0.15
    steps = effort * math.sqrt(frames) * steps_per_root
    first = Schedule(math.ceil(steps * (1 - later)), micro_batches, rate)
    return first, Schedule(math.ceil(steps * later), micro_batches, rate * later, output_rate=later)


def network_path(network: NetworkEvaluator, signal: Signal, graph: Graph) -> tuple[StatePath, Floats]:
    """The best path at 10 ms with every part of every phone, and the frame costs that it follows."""
    scores = network.scores(signal)
    costs = np.repeat(scores.costs, np.diff(scores.starts), axis=0)
    return best_path(graph, costs, replace(network.transitions, skip=math.inf), ALIGNMENT_BEAM), costs


def network_trainers(
    kb: KnowledgeBase,
    base: KnowledgeBase | None,
    adapted: bool,
    voices: Sequence[Sound],
    noise: Sequence[Floats],
    seed: int,
) -> dict[str, "NetworkTrainer"]:
    """One for each network of the base, by its model's name."""
    rng = np.random.default_rng(seed)
    augmenter = Augmenter(voices, noise, rng, TUNING if base else ORDINARY)
    learned: dict[str, SpectralNetwork | EncoderNetwork | None] = {"network": None}
    if base:
        model = AcousticModel(base)
        learned = {"network": model.spectral, **({"encoder": model.encoder} if model.encoder else {})}
    return {name: NetworkTrainer(kb, one, adapted, augmenter, rng) for name, one in learned.items()}


class NetworkTrainer:
    """With `adapted`, the base's states are the first of `kb`'s and keep their meaning."""

    def __init__(
        self,
        kb: KnowledgeBase,
        base: SpectralNetwork | EncoderNetwork | None,
        adapted: bool,
        augmenter: Augmenter,
        rng: np.random.Generator,
    ) -> None:
        self.kb, self.base, self.augmenter, self.rng = kb, base, augmenter, rng
        self.inherited = base if adapted else None
        self.net = random_perceptron(rng, STREAMABLE, kb.tying.state_count)
        if base:
            output = np.zeros((len(base.net.output), kb.tying.state_count), np.float32)
            copies = {name: array.copy() for name, array in base.net.arrays().items()}
            self.net = base.net.with_arrays(copies | {"output": output, "output_bias": self.net.output_bias})
            if adapted:
                known = len(base.log_priors)
                output[:, :known], self.net.output_bias[:known] = base.net.output, base.net.output_bias
        self.outputs_are_blank = base is not None
        # Tuning is too short for them, and only phones that are told apart by context make new words.
        self.makes_up_words = base is None and len(kb.tying.questions) > 0

    def train(
        self,
        alignments: Sequence[Alignment],
        schedule: Schedule,
        progress: Progress,
        checkpoints: Path | None = None,
    ) -> Section:
        """Go on training, and return the network as it then stands."""
        clips = Clips(alignments, self.kb.tying, made_up=MADE_UP_SHARE if self.makes_up_words else 0.0)
        draws = min(30 * len(alignments), 12_000)
        log_priors = np.log(state_shares(clips, self.kb.tying.state_count, self.rng, draws))
        durations, teacher = log_durations(alignments, len(self.kb.phones)), None
        if self.inherited:
            own = log_priors.copy()
            log_priors[: len(self.inherited.log_priors)] = self.inherited.log_priors
            teacher = Teacher(self.inherited.quantised, own - log_priors)
        if isinstance(self.inherited, SpectralNetwork):
            durations[: len(self.inherited.log_durations)] = self.inherited.log_durations
        if self.outputs_are_blank:
            self._seed_outputs(clips)
        self._descend(clips, schedule, teacher, progress, checkpoints)
        if isinstance(self.base, EncoderNetwork):
            return replace(self.base, net=self.net, log_priors=log_priors).to_section()
        streams = self.base is None or self.base.streams
        return SpectralNetwork(self.net, log_priors, durations, streams).to_section()

    def _analyse(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        if isinstance(self.base, EncoderNetwork):
            samples, labels = self.augmenter.waveform(rng, clip)
            return self.base.features(samples), labels
        if self.base and not self.base.streams:
            return self.augmenter.whole_utterance_inputs(rng, clip)
        return self.augmenter.running_inputs(rng, clip)

    def _batch(self, clips: Clips, rng: np.random.Generator) -> Batch:
        return self.augmenter.batch(clips, rng, MICRO_BATCH_FRAMES, self._analyse)

    def _seed_outputs(self, clips: Clips) -> None:
        """Point each new state's weights at the mean of its frames, so that tuning starts near its goal."""
        self.outputs_are_blank = False
        first = len(self.inherited.log_priors) if self.inherited else 0
        if first == len(self.net.output_bias):
            return
        batches = [self._batch(clips, self.rng) for _ in range(24)]
        embedded = np.concatenate([self.net.embed(inputs, edges) for inputs, edges, _ in batches])
        states = np.concatenate([batch.states for batch in batches])
        centre = embedded.mean(axis=0)
        means = np.zeros(self.net.output.shape[::-1])
        np.add.at(means, states, embedded - centre)
        counts = np.bincount(states, minlength=len(means))
        # Not scikit-learn's LDA, which cannot take states without frames or shrink the means of rare ones.
        means /= counts[:, None] + 3
        scatter = np.cov((embedded - means[states]).T)
        weights = 0.5 * np.linalg.solve(
            scatter + 0.3 * scatter.diagonal().mean() * np.eye(len(centre)), means.T
        )
        biases = -((centre + means / 2) * weights.T).sum(axis=1)
        self.net.output[:, first:], self.net.output_bias[first:] = weights[:, first:], biases[first:]

    def _descend(
        self,
        clips: Clips,
        schedule: Schedule,
        teacher: Teacher | None,
        progress: Progress,
        checkpoints: Path | None,
    ) -> None:
        owners = self.kb.tying.owners() if self.makes_up_words else None
        frozen = max(len(self.net.widen) - TUNED_BLOCKS, 0) if self.base else 0

        def micro_batch(seed: int) -> tuple[float, Perceptron]:
            return gradient(
                self.net, *self._batch(clips, np.random.default_rng(seed)), teacher, owners, frozen
            )

        cores = usable_cores()
        stage = (
            "Training the encoder's head" if isinstance(self.base, EncoderNetwork) else "Training the network"
        )
        with (
            ThreadPoolExecutor(min(cores, schedule.micro_batches)) as pool,
            threadpool_limits(1),
            progress(stage, schedule.steps) as stepped,
        ):
            optimiser = Optimiser(self.net.arrays(), pool.map)
            seeds = self.rng.integers(2**62, size=(schedule.steps, schedule.micro_batches)).tolist()
            material: list[Floats | Ints] = [*clips.states, *(noise[:100] for noise in self.augmenter.noises)]
            checkpoint = checkpoints and Checkpoint(checkpoints, optimiser, (schedule, seeds), material)
            for step in range(schedule.steps):
                if step == optimiser.steps:
                    optimiser.step(
                        summed := _sum(pool.map(micro_batch, seeds[step])), schedule.rates(summed, step)
                    )
                    if checkpoint:
                        checkpoint.save(last=optimiser.steps == schedule.steps)
                stepped()


def _sum(results: Iterable[tuple[float, Perceptron]]) -> dict[str, Floats]:
    """Of the micro-batches' gradients; zero if one of them overflowed."""
    losses, gradients = zip(*results, strict=True)
    summed: dict[str, Floats] = gradients[0].arrays()
    for other in gradients[1:]:
        for name, array in other.arrays().items():
            summed[name] += array
    return (
        summed if math.isfinite(sum(losses)) else {name: np.zeros_like(one) for name, one in summed.items()}
    )

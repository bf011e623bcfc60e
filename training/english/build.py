"""The stages in order. Each leaves its result in the work folder, and is skipped if that is there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...corpus.recordings import find_recordings
from ...engine.evaluators.acoustic_model import AcousticModel
from ...engine.frontend.signal import checked_signal
from ...engine.network.networks import EncoderNetwork, SpectralNetwork
from ...engine.network.perceptron import Perceptron
from ...kb.arrays import Floats
from ...kb.knowledge import KnowledgeBase
from ...rules.errors import WordshapeError
from ..confidence.calibrate import calibrate
from ..confidence.options import CalibrationOptions, EncoderOptions
from ..data.alignment import Alignment, log_durations
from ..data.augmentation import Augmenter
from ..data.clips import ClipSource, Mixture, state_shares
from ..network.autograd import Loss
from ..network.frame_loss import FrameLoss
from ..network.gradients import random_perceptron
from ..network.long_run import LongRun
from ..network.optimiser import Schedule
from ..network.sequence_loss import SequenceLoss, StateBigram
from .corpora import MADE, SOURCES, SYNTHETIC, Source, aligned_corpus, is_held_out, with_guesses
from .head import cache_batches, cached_batches, head_shape, pretrained_features
from .material import (
    Corpora,
    english_augmenter,
    in_shares,
    mixed_clips,
    sequence_clips,
    sounds_in,
    training_part,
)
from .student import starting_network, student_batches
from .synthesis import synthesize_formant_speech, synthesize_words, varied_words
from .teaching import LESSONS, SoftLabels, Teacher, read_lessons, write_lessons, write_soft_labels

# Far more speech is held out than in a user's corpus, and it bears larger classifiers.
CALIBRATION = CalibrationOptions(
    most_seconds=9000,
    learned_ratio=5,
    near_miss_weight=0.2,
    incomplete_weight=0.06,
    outer_word_weight=5,
    confused_weight=0.2,
    accent_tilt=3,
    command_weight=8.5,
    garbage_weight=0.4,
    word_weight=0.2,
    word_width=32,
    gap_width=16,
    encoder=EncoderOptions(),
    dropout=0.4,
    steps=3000,
    learning_rate=0.01,
    shrinkage=4,
)
# `en-large` takes `en`'s encoder. It tells near misses far better, and spends some of that on keeping more
# of what was said.
LARGE_CALIBRATION = replace(
    CALIBRATION,
    most_seconds=4500,
    learned_ratio=4,
    near_miss_weight=0.15,
    incomplete_weight=0.08,
    outer_word_weight=16,
    accent_tilt=4,
    command_weight=9,
    encoder=None,
)


@dataclass(frozen=True)
class Recipe:
    """A micro-batch is about 20 s of sound."""

    encoded_batches: int = 2400
    head: Schedule = Schedule(2700, 3, 1.0)  # noqa: RUF009
    head_weight: float = 0.6  # its share of `en-large`'s logits
    student: Schedule = Schedule(8000, 6, 0.55, 0.55)  # noqa: RUF009
    sequence: Schedule = Schedule(6500, 6, 0.36, 0.36)  # noqa: RUF009
    lesson_share: float = 0.18  # of the student's clips
    prior_draws: int = 20_000  # clips, in which the states are counted
    calibrating_recordings: int = 12_000  # of the training speakers, beside those held out
    calibration: CalibrationOptions = CALIBRATION
    large_calibration: CalibrationOptions = LARGE_CALIBRATION
    silence_bias: float = 3.0  # nats; after sequence training, the usual one loses faint words in babble


@dataclass(frozen=True)
class Build:
    """`start` gives the tied states, the first alignments and weights, and all models but the networks."""

    folder: Path  # of the corpora
    work: Path
    start: KnowledgeBase
    recipe: Recipe
    report: Callable[[str], None]

    def knowledge_bases(self) -> tuple[KnowledgeBase, KnowledgeBase]:
        """`en` and `en-large`."""
        head = self.head()
        self.teach(self.start.with_models({"encoder": head.to_section()}))
        small = self.start.with_models({"network": self.student().to_section()})
        small = small.with_models({"network": self.sequence_trained(small).to_section()})
        small = self.calibrated(small, self.recipe.calibration)
        large = small.with_models({"encoder": head.to_section()})
        return small, self.calibrated(large, self.recipe.large_calibration)

    @cached_property
    def corpora(self) -> Corpora:
        aligned: dict[Source, list[Alignment]] = {}
        for source in SOURCES:
            self.report(f"Aligning {source.name}")
            manifest = (self.work if source in MADE else self.folder) / source.name / "train.tsv"
            if source in MADE and not manifest.exists():
                synthesize = synthesize_words if source is SYNTHETIC else synthesize_formant_speech
                synthesize(
                    varied_words([one for some in aligned.values() for one in some], self.start), manifest
                )
            aligned[source] = aligned_corpus(source.name, manifest, self.work, self.start)
        return aligned

    @cached_property
    def augmenter(self) -> Augmenter:
        return english_augmenter(self.folder, training_part(self.corpora))

    def head(self) -> EncoderNetwork:
        recipe, tying, cache = self.recipe, self.start.tying, self.work / "head"
        cache.mkdir(exist_ok=True)
        clips = mixed_clips(training_part(self.corpora), tying, made_up=False)
        features = pretrained_features(cache, clips, self.augmenter)
        self.report("Encoding clips")
        cache_batches(cache, recipe.encoded_batches, features, clips, self.augmenter)
        net = random_perceptron(np.random.default_rng(0), head_shape(features), tying.state_count)
        self._run("head", net, FrameLoss(tying.owners()), recipe.head).train(
            cached_batches(cache, recipe.encoded_batches)
        )
        return EncoderNetwork(net, self._log_priors(clips), features, recipe.head_weight)

    def teach(self, large: KnowledgeBase) -> None:
        teachers = {True: _teacher(self.start), False: _teacher(large)}
        for source, alignments in training_part(self.corpora).items():
            if not (path := self._soft_labels(source)).exists():
                self.report(f"Labelling {source.name}")
                write_soft_labels(path, alignments, self.start.tying, teachers[source.easy])
        if not (self.work / LESSONS).exists():
            self.report("Labelling the untranscribed speech")
            recordings = find_recordings([self.folder / "commonvoice/untranscribed.tsv"])
            write_lessons(self.work, recordings, teachers[False])

    def student(self) -> SpectralNetwork:
        recipe, tying, corpora = self.recipe, self.start.tying, training_part(self.corpora)
        soft = SoftLabels(tying.state_count)
        labels = {source: soft.read(self._soft_labels(source)) for source in corpora}
        taught = mixed_clips(corpora, tying, made_up=True, labels=labels)
        clips = Mixture(
            [(1 - recipe.lesson_share, taught), (recipe.lesson_share, read_lessons(self.work, soft))]
        )
        net = starting_network(AcousticModel(self.start).spectral.net)
        run = self._run("student", net, FrameLoss(tying.owners()), recipe.student)
        run.train(student_batches(clips, self.augmenter, soft))
        durations = log_durations([one for some in corpora.values() for one in some], len(self.start.phones))
        return SpectralNetwork(net, self._log_priors(mixed_clips(corpora, tying, made_up=True)), durations)

    def sequence_trained(self, kb: KnowledgeBase) -> SpectralNetwork:
        """`kb`'s network, trained on to tell the transcripts from all other paths."""
        tying, network = kb.tying, AcousticModel(kb).spectral
        clips = sequence_clips(training_part(self.corpora), tying)
        bigram = StateBigram.of(clips, tying.owners(), np.random.default_rng(0), self.recipe.prior_draws)
        log_priors = np.log(bigram.priors)
        network.net.output_bias[:] += log_priors - network.log_priors
        run = self._run("sequence", network.net, SequenceLoss(bigram, tying.owners()), self.recipe.sequence)
        run.train(student_batches(clips, self.augmenter, SoftLabels(tying.state_count)))
        return replace(network, log_priors=log_priors, silence_bias=self.recipe.silence_bias)

    def calibrated(self, kb: KnowledgeBase, options: CalibrationOptions) -> KnowledgeBase:
        self.report("Calibrating the confidence")
        held_out = [
            one for source, some in self.corpora.items() for one in some if is_held_out(source, one.utterance)
        ]
        spoken = [one.utterance for some in self.corpora.values() for one in some]
        phrases = [one.words for one in spoken[::100]]
        confidence = calibrate(
            with_guesses(kb, spoken),
            held_out,
            phrases,
            sounds_in(self.folder / "noise-train"),
            options,
            learned=in_shares(training_part(self.corpora), self.recipe.calibrating_recordings),
            base=kb,
        )
        if confidence is None:
            raise WordshapeError("too few recordings are held out to calibrate the confidence")
        return kb.with_models({"confidence": confidence})

    def _run(self, name: str, net: Perceptron, loss: Loss, schedule: Schedule) -> LongRun:
        self.report(f"Training: {name}")
        return LongRun(net, loss, schedule, self.work / f"{name}.checkpoint", self.report)

    def _soft_labels(self, source: Source) -> Path:
        return self.work / f"{source.name}.lessons"

    def _log_priors(self, clips: ClipSource) -> Floats:
        rng = np.random.default_rng(0)
        return np.log(state_shares(clips, self.start.tying.state_count, rng, self.recipe.prior_draws))


def _teacher(kb: KnowledgeBase) -> Teacher:
    model = AcousticModel(kb)
    return lambda sound: model.state_posteriors(checked_signal(sound))

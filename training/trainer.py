"""Recordings and transcripts to a knowledge base."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..analysis.evaluation.evaluate import as_recordings
from ..audio.reading import read_audio
from ..corpus.recordings import Paths, Recording
from ..engine.evaluators.acoustic_model import DEFAULT_SCORING, UNBIASED, ScoringOptions
from ..engine.evaluators.network import NetworkEvaluator
from ..engine.frontend.signal import Signal
from ..engine.hmm.model import Hmm
from ..kb.knowledge import KnowledgeBase
from ..kb.storage.section import Section
from ..kb.tying import PARTS
from ..rules.errors import WordshapeError
from .assessment import Assessor
from .classic.segment_models import fit_segment_models
from .classic.templates import fit_templates
from .confidence.calibrate import CALIBRATION_STEPS, calibrate
from .data.alignment import Alignment, Utterance
from .data.recordings import choose_held_out, load_utterances
from .hmm.context_tree import grow_tying
from .hmm.fit import cepstra, fit_hmm, flat_start, hmm_path
from .inventory import plan_inventory
from .network.checkpoints import remove_checkpoints
from .network.fit import NetworkTrainer, network_path, network_trainers, plan_schedules
from .network.optimiser import Schedule
from .options import TrainingOptions
from .report import Progress, Remark, TrainingReport, no_progress
from .sources import read_sources

MOST_TIED_STATES = 640
TOO_SHORT = "it is too short for its transcript"


def train(
    corpora: Paths | Iterable[Recording],
    options: TrainingOptions | None = None,
    progress: Progress = no_progress,
) -> TrainingReport:
    """Train on corpora, given as paths or as recordings."""
    return _Training(as_recordings(corpora), options or TrainingOptions(), progress).run()


class _Training:
    """One run. `kb` gains its models stage by stage."""

    def __init__(self, recordings: Sequence[Recording], options: TrainingOptions, progress: Progress) -> None:
        self.progress = progress
        self.checkpoints = Path(options.checkpoints) if options.checkpoints else None
        self.base = None if options.base is None else KnowledgeBase.load(options.base)
        self.noise = [sound for path in options.noise if (sound := read_audio(Path(path))).any()]
        with progress("Reading recordings", len(recordings)) as loaded:
            self.utterances, self.skipped = load_utterances(recordings, loaded)
        self._need(self.utterances)
        self.sources = read_sources(options, self.utterances)
        self.options = options = replace(options, language=self.sources.language)
        self.inventory = plan_inventory(self.utterances, self.sources.pronunciations, self.base, options)
        self.kb = self.inventory.kb.with_models(self.sources.models)

        inherited = Hmm.of(self.base) if self.base and self.inventory.adapted else None
        self.base_hmm = inherited if inherited and inherited.front_end == options.features else None
        mean = self.base_hmm.training_mean if self.base_hmm else None
        self.features = cepstra(self.utterances, options.features, mean)

    def run(self) -> TrainingReport:
        options = self.options
        held, speakers = choose_held_out(self.utterances, self._phones, np.random.default_rng(options.seed))
        held_out = [one for one in self.utterances if one in held]
        alignments = self._first_alignments([one for one in self.utterances if one not in held])

        trainers = {}
        if "network" in options.models:
            base = self.base if self.base and "network" in self.base.models else None
            voices = [one.utterance.sound for one in alignments]
            trainers = network_trainers(
                self.kb, base, self.inventory.adapted, voices, self.noise, options.seed
            )
            frames = sum(map(len, self.features.of.values()))
            first, second = plan_schedules(frames, from_base=base is not None, effort=options.effort)
            self._fit_networks(trainers, alignments, first)
        else:
            self._forget("network", "encoder", "confidence")
            self._fit_hmm(alignments)
        accuracy = Assessor(self.kb, self.utterances).held_out(held_out, speakers) if held else None

        alignments = self._align(self.utterances, UNBIASED)
        if trainers:
            self._calibrate(alignments, held)
            self._fit_networks(trainers, alignments, second)
        self._fit_hmm(alignments)
        self._fit_others(alignments)

        used = [one.utterance for one in alignments]
        with self.progress("Checking the labels", len(used)) as checked:
            suspects = Assessor(self.kb, used).suspects(used, checked)
        skipped = self.skipped + [Remark(one.path, TOO_SHORT) for one in _without(self.utterances, used)]
        learned = self.inventory.learned_words
        if self.checkpoints:
            remove_checkpoints(self.checkpoints)
        return TrainingReport(
            self.kb, len(used), self.inventory.adapted, learned, tuple(skipped), tuple(suspects), accuracy
        )

    def _need(self, usable: Sequence[object]) -> None:
        if not usable:
            reasons = "".join(f"\n  {path}: {reason}" for path, reason in self.skipped[:10])
            raise WordshapeError(f"no recording can be trained on{reasons or ': each is too short'}")

    def _phones(self, utterance: Utterance) -> set[str]:
        return {phone for word in utterance.words for phone in self.kb.pronunciations.get(word)[0]}

    def _forget(self, *names: str) -> None:
        self.kb = replace(
            self.kb, models={key: one for key, one in self.kb.models.items() if key not in names}
        )

    def _first_alignments(self, utterances: Sequence[Utterance]) -> list[Alignment]:
        """Align by the base's network if it knows every phone, or else by a flat-start HMM."""
        if self.base and self.inventory.adapted and self.kb.phones == self.base.phones:
            return self._align(utterances)
        self._forget("network", "encoder", "c45", "statistical")
        self.kb = self.kb.with_models(
            {"hmm": flat_start(utterances, self.features, self.kb, self.progress).to_section()}
        )
        alignments = self._align(utterances)
        phone_count = len(self.kb.phones)
        if self.inventory.adapted or self.kb.tying.state_count != 1 + PARTS * (phone_count - 1):
            return alignments
        frames = [self.features.of[one.utterance] for one in alignments]
        tying = grow_tying(alignments, frames, phone_count, MOST_TIED_STATES)
        if tying.state_count == self.kb.tying.state_count:
            return alignments
        self.kb = replace(self.kb, tying=tying)
        aligner = replace(self.options, hmm="gaussian", mixtures=4)
        self.kb = self.kb.with_models(
            {"hmm": fit_hmm(alignments, self.features, self.kb, aligner, self.progress).to_section()}
        )
        return self._align(utterances)

    def _align(
        self, utterances: Sequence[Utterance], scoring: ScoringOptions = DEFAULT_SCORING
    ) -> list[Alignment]:
        """By the network once there is one, and by the HMM until then."""
        model = NetworkEvaluator(self.kb, scoring) if "network" in self.kb.models else Hmm.of(self.kb)
        alignments = []
        with self.progress("Aligning", len(utterances)) as aligned:
            for one in utterances:
                if isinstance(model, Hmm):
                    path = hmm_path(model, self.features.of[one], one.graph(self.kb))
                else:
                    path, _ = network_path(model, Signal(one.samples), one.graph(self.kb))
                if math.isfinite(path.cost):
                    alignments.append(Alignment.of(one, path))
                aligned()
        self._need(alignments)
        return alignments

    def _fit_networks(
        self, trainers: Mapping[str, NetworkTrainer], alignments: Sequence[Alignment], schedule: Schedule
    ) -> None:
        fitted = {
            name: trainer.train(alignments, schedule, self.progress, self.checkpoints)
            for name, trainer in trainers.items()
        }
        self.kb = self.kb.with_models(fitted)

    def _fit_hmm(self, alignments: Sequence[Alignment]) -> None:
        hmm = fit_hmm(alignments, self.features, self.kb, self.options, self.progress, self.base_hmm)
        self.kb = self.kb.with_models({"hmm": hmm.to_section()})

    def _calibrate(self, alignments: Sequence[Alignment], held: set[Utterance]) -> None:
        """With too little held out, the base's calibration is the best there is."""
        unheard = [one for one in alignments if one.utterance in held]
        section = None
        if unheard:
            phrases = [one.utterance.words for one in alignments]
            with self.progress("Calibrating confidence", CALIBRATION_STEPS) as done:
                section = calibrate(self.kb, unheard, phrases, self.noise, done=done, base=self.base)
        if section:
            self.kb = self.kb.with_models({"confidence": section})
        elif self.base and "confidence" in self.base.models:
            self.kb = self.kb.with_models({"confidence": self.base.model("confidence")})

    def _fit_others(self, alignments: Sequence[Alignment]) -> None:
        options = self.options
        models: dict[str, Section] = {}
        examples = [one.example(self.kb.phones) for one in alignments]
        with self.progress("Training the evaluators and templates", 2) as done, ThreadPoolExecutor(1) as pool:
            wanted = "templates" in options.models
            templates = pool.submit(fit_templates, examples, options.seed) if wanted else None
            if names := [name for name in ("c45", "statistical") if name in options.models]:
                models |= fit_segment_models(
                    examples,
                    self.kb.phones,
                    preset=options.preset,
                    rules=self.sources.rules,
                    seed=options.seed,
                    names=names,
                )
            done()
            if templates:
                models |= templates.result()
            done()
        self.kb = self.kb.with_models(models)


def _without(utterances: Sequence[Utterance], others: Iterable[Utterance]) -> list[Utterance]:
    excluded = set(others)
    return [one for one in utterances if one not in excluded]

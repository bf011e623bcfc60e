"""Calibrates a knowledge base's confidence on recordings that its network never heard."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from ...engine.confidence.encoder import AlignmentEncoder
from ...engine.frontend.signal import RATE
from ...kb.arrays import Floats
from ...kb.knowledge import KnowledgeBase
from ...kb.storage.section import Section
from ..data.alignment import Alignment
from .examples import Examples
from .fitting import fit_model
from .options import DEFAULT_CALIBRATION, CalibrationOptions
from .trial_graphs import Phrase
from .trials import Scored, Trial, Trials

CALIBRATION_STEPS = 100  # of progress


def calibrate(
    kb: KnowledgeBase,
    held_out: Sequence[Alignment],
    phrases: Sequence[Phrase] = (),
    noise: Sequence[Floats] = (),
    options: CalibrationOptions = DEFAULT_CALIBRATION,
    done: Callable[[], None] = lambda: None,
    learned: Sequence[Alignment] = (),
    base: KnowledgeBase | None = None,
) -> Section | None:
    """The model "confidence"; None if the recordings give too little to learn from.

    `phrases` are the transcripts that the network learned, or some of them. Its `learned` recordings add
    voices, but only a network that learned far too much to know it by heart may be given them.
    The alignment encoder is that of `base`, unless the options ask for a new one.
    `done` is called `CALIBRATION_STEPS` times.
    """
    ratios, trials = run_trials(kb, held_out, phrases, noise, options, done, learned)
    encoder = AlignmentEncoder.of(base.model("confidence")) if base and "confidence" in base.models else None
    model = fit_model(trials, ratios, options, encoder)
    return model.to_section() if model else None


def run_trials(
    kb: KnowledgeBase,
    held_out: Sequence[Alignment],
    phrases: Sequence[Phrase],
    noise: Sequence[Floats],
    options: CalibrationOptions,
    done: Callable[[], None],
    learned: Sequence[Alignment] = (),
) -> tuple[Floats, list[Trial]]:
    """The phones' confusion ratios, and the trials whose features rest on them."""
    rng = np.random.default_rng(len(held_out))
    phrases = [*phrases, *(one.utterance.words for one in (*held_out, *learned))]
    garbles = len({word for phrase in phrases for word in phrase}) < options.few_words
    examples, trials = Examples(kb, held_out, noise, garbles, rng, options), Trials(kb, phrases, rng, options)
    seconds = float(np.clip(options.reuse * examples.seconds, options.fewest_seconds, options.most_seconds))

    def in_steps(count: int) -> Iterator[Scored]:
        for _ in range(count):
            yield from _scored(examples, trials, seconds / CALIBRATION_STEPS)
            done()

    counted = round(options.confusion_share * CALIBRATION_STEPS)
    first = list(in_steps(counted))
    ratios = trials.confusion_ratios(first)
    remaining, found = chain(first, in_steps(CALIBRATION_STEPS - counted)), list[Trial]()
    if learned:
        more = Examples(kb, learned, noise, garbles, rng, options)
        remaining = chain(remaining, _scored(more, trials, options.learned_ratio * seconds))
    while group := list(islice(remaining, options.group)):
        found += trials.run(group, ratios)
    return ratios, found


def _scored(examples: Examples, trials: Trials, seconds: float) -> Iterator[Scored]:
    while seconds > 0:
        example = examples.draw()
        seconds -= len(example.samples) / RATE
        if found := trials.score(example):
            yield found

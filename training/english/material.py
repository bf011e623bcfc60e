"""What both English networks learn from: the corpora in their shares, and the noises and rooms."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...audio.reading import read_audio
from ...kb.arrays import Floats, Ints
from ...kb.tying import Tying
from ..data.alignment import Alignment
from ..data.augmentation import Augmenter, Conditions
from ..data.clips import SHORT_RUNS, Clips, Mixture, Runs
from ..data.noises import LENGTH, excerpts, measured_room
from .corpora import Source, is_held_out

CONDITIONS = Conditions(
    noisy_share=0.64,
    snrs=(2, 25),
    crowd_share=0.38,
    room_share=0.33,
    telephone_share=0.18,
    clipped_share=0.04,
    coded_share=0.025,
    child_share=0.1,
    speechless_share=0.04,
)
MUSIC_EXCERPTS = 60
MADE_UP_SHARE = 0.2
# Sequence training hears whole sentences, whose last words are often faint. It learns words by heart sooner.
LONG_RUNS = Runs((*SHORT_RUNS.lengths, 16, 20), 600)
SEQUENCE_MADE_UP_SHARE = 0.26

Corpora = Mapping[Source, Sequence[Alignment]]


def training_part(corpora: Corpora) -> Corpora:
    return {
        source: [one for one in alignments if not is_held_out(source, one.utterance)]
        for source, alignments in corpora.items()
    }


def in_shares(corpora: Corpora, count: int) -> list[Alignment]:
    """About so many recordings, each corpus with its share of the clips."""
    rng = np.random.default_rng(0)
    return [
        alignments[number]
        for source, alignments in corpora.items()
        for number in rng.permutation(len(alignments))[: round(source.share * count)].tolist()
    ]


def mixed_clips(
    corpora: Corpora, tying: Tying, *, made_up: bool, labels: Mapping[Source, Sequence[Ints]] | None = None
) -> Mixture:
    """An encoder that has heard real words gains nothing from `made_up` ones."""
    share, labels = MADE_UP_SHARE if made_up else 0.0, labels or {}
    return Mixture(
        [
            (source.share, Clips(alignments, tying, made_up=share, labels=labels.get(source)))
            for source, alignments in corpora.items()
        ]
    )


def sequence_clips(corpora: Corpora, tying: Tying) -> Mixture:
    return Mixture(
        [
            (source.sequence_share, Clips(alignments, tying, made_up=SEQUENCE_MADE_UP_SHARE, runs=LONG_RUNS))
            for source, alignments in corpora.items()
        ]
    )


def english_augmenter(folder: Path, corpora: Corpora) -> Augmenter:
    rng = np.random.default_rng(0)
    sentences = (one.utterance for alignments in corpora.values() for one in alignments)
    noises = sounds_in(folder / "noise-train")
    augmenter = Augmenter([one.sound for one in sentences if len(one.words) > 5], noises, rng, CONDITIONS)
    # A long ambience gives more excerpts than a short event.
    by_length = [noise for noise in noises for _ in range(1 + len(noise) // LENGTH)]
    augmenter.noises += excerpts(rng, len(by_length), by_length)
    augmenter.noises += excerpts(rng, MUSIC_EXCERPTS, sounds_in(folder / "music-train"))
    augmenter.rooms += [measured_room(rng, response) for response in sounds_in(folder / "rooms") * 2]
    return augmenter


def sounds_in(folder: Path) -> list[Floats]:
    return [read_audio(path) for path in sorted(folder.iterdir())]

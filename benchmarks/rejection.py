"""What the default threshold keeps and lets through, and whether confidence is a probability."""

import tempfile
from itertools import chain
from pathlib import Path

import numpy as np
import pocketsphinx_peer as peer
from accuracy import recordings_and_sounds, sounds_of, tasks
from common import DIGITS, parser, print_table, spread

from wordshape import Aligner, Recognizer, read_audio, read_corpus
from wordshape.analysis.evaluation.scoring import score
from wordshape.engine.options import Options
from wordshape.kb.knowledge import KnowledgeBase

BINS = 10


def cut_words(recordings, dictionary):
    """The words of an4 that are not digits, cut out of their sentences: mostly letter names."""
    aligner = Aligner(dictionary=dictionary)
    for recording in recordings:
        samples = recording.read()
        for word in aligner.align(samples, recording.text).words:
            if word.word not in DIGITS and word.end - word.start >= 0.25:
                yield samples[round(word.start * 16000) : round(word.end * 16000)]


def noise_clips(corpora, size):
    """The washing machine, the room before the coffee orders, and white noise."""
    rng, machine = np.random.default_rng(0), read_audio(corpora / "noise/washing_machine.flac")
    clips = [
        machine[start : start + 8000 * (1 + start % 7)] for start in range(0, len(machine) - 56000, 9001)
    ]
    recognizer = Recognizer(corpora / "coffee/coffee.gram", reject=False)
    for samples in sounds_of(spread(read_corpus(corpora / "coffee/dev.tsv"), size)):
        if (start := recognizer.recognize(samples).words[0].start - 0.3) > 0.6:
            clips.append(samples[: round(start * 16000)])
    clips += [rng.normal(0, 0.1, 8000 * length).astype(np.float32) for length in range(1, 11)]
    return spread(clips, size)


def in_vocabulary(corpora, every, size):
    """Each set's title and vocabulary, with recordings that should be kept."""
    for name in ("commands", "fsdd", "adults", "children", "phrases", "coffee"):
        if task := every.get(name):
            yield task.title, task.vocabulary, *recordings_and_sounds(corpora, task, size)


def out_of_vocabulary(corpora, every, size):
    """The same, with sounds that should be refused."""

    def sounds(*names):
        listed = (
            read_corpus(corpora / f"{name}.tsv") for name in names if (corpora / f"{name}.tsv").exists()
        )
        return sounds_of(spread([one for some in listed for one in spread(some, 400)], size))

    digits, coffee = every["fsdd"].vocabulary, every["coffee"].vocabulary
    if "commands" in every:
        yield "`fsdd/all` as the ten commands", every["commands"].vocabulary, None, sounds("fsdd/all")
        yield "`commands/dev` as digits", digits, None, sounds("commands/dev")
    yield "`phrases/dev` and `arabic/dev` as digits", digits, None, sounds("phrases/dev", "arabic/dev")
    letters = cut_words(
        spread(read_corpus(corpora / "an4/dev.tsv"), size and size // 3), corpora / "an4/an4.dic"
    )
    yield "Letters and other words cut from `an4/dev` as digits", digits, None, list(letters)
    yield "`an4/dev` and `phrases/dev` as orders", coffee, None, sounds("an4/dev", "phrases/dev")
    yield "Noise alone as digits", digits, None, noise_clips(corpora, size)


def reliability(confidences, right):
    """For each bin that is used: its mean confidence, its share of right answers, and its size."""
    bins = np.minimum((confidences * BINS).astype(int), BINS - 1)
    used = [bins == number for number in np.unique(bins)]
    return np.array([(confidences[one].mean(), right[one].mean(), one.sum()) for one in used]).T


def calibration_error(confidences, right):
    stated, found, sizes = reliability(confidences, right)
    return np.average(np.abs(stated - found), weights=sizes)


def plot(confidences, right, path):
    from matplotlib.figure import Figure

    stated, found, sizes = reliability(confidences, right)
    figure = Figure((4.4, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="0.7", linestyle="--")
    axes.plot(stated, found, marker="o")
    for point in zip(stated, found, sizes, strict=True):
        axes.annotate(f"{point[2]:.0f}", point[:2], (4, -11), textcoords="offset points", fontsize=8)
    title = f"Expected calibration error {calibration_error(confidences, right):.3f}"
    axes.set(xlabel="Confidence (beside each point, its clips)", ylabel="Share that is right", title=title)
    figure.savefig(path, dpi=100)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--kb", help="instead of the shipped one")
    arguments.add_argument("--plot", type=Path, help="write the reliability plot here")
    arguments.add_argument(
        "--peer-size", type=int, default=60, help="PocketSphinx hears this many of each set"
    )
    arguments.add_argument("--size", type=int, help="only this many recordings a set")
    asked, rows, rated = arguments.parse_args(), [], []
    kb = KnowledgeBase.load(asked.kb)
    with tempfile.TemporaryDirectory() as scratch:
        sets = (asked.corpora, tasks(asked.corpora, Path(scratch)), asked.size)
        for title, vocabulary, recordings, sounds in chain(in_vocabulary(*sets), out_of_vocabulary(*sets)):
            results = list(map(Recognizer(vocabulary, kb, guess=True, reject=False).recognize, sounds))
            right = np.zeros(len(sounds))
            if recordings:
                right[:] = [one.right for one in score(recordings, results).outcomes]
            confidences = np.array([one.confidence for one in results])
            rated.append((confidences, right))
            accepted = confidences >= Options.threshold
            shares = (right, right * accepted, right[accepted]) if recordings else ((),) * 3
            heard = (
                peer.texts(spread(sounds, asked.peer_size), vocabulary)
                if asked.peer_size and not recordings
                else []
            )
            columns = (accepted, *shares, [bool(text) for text in heard])
            rows.append([title, len(sounds), *(f"{np.mean(one):.1%}" if len(one) else "" for one in columns)])
    headings = ["Accepted", "Right", "Kept and right", "Right when accepted"]
    print_table(["Set", "Clips", *headings, "PocketSphinx accepts"], rows)
    confidences, right = map(np.concatenate, zip(*rated, strict=True))
    print(f"Expected calibration error over all clips: {calibration_error(confidences, right):.3f}")
    if asked.plot:
        plot(confidences, right, asked.plot)


if __name__ == "__main__":
    main()

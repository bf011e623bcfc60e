"""Fits the weights of engine/spotting/calibration.py, and prints them.

Keywords are drawn from the transcripts of training recordings, and each is also cut out, slowed and set
between pauses. None of the recordings or keywords that spotting.py reports on is used.
"""

import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import soxr
from common import parser

from wordshape import KnowledgeBase, load_vocabulary, read_audio, read_corpus
from wordshape.audio.noise import add_noise
from wordshape.engine.evaluators.acoustic_model import UNBIASED, AcousticModel
from wordshape.engine.evaluators.network import NetworkEvaluator
from wordshape.engine.frontend.signal import HOP, RATE, Signal
from wordshape.engine.hmm.viterbi import best_path
from wordshape.engine.spotting.calibration import Calibration, PhraseFeatures, WordFeatures
from wordshape.engine.spotting.candidates import CandidateSearch, usable_arcs
from wordshape.kb.graph import sentence_graph
from wordshape.training.data.noises import reverberate, room

FRAME = 2 * HOP
RECORDINGS = {"commonvoice": 600, "librispeech-more": 90, "speechocean": 80}
REPORTED = {"alexa", "jarvis", "smart", "mirror", "snow", "view", "computer", "amelia", "athena", "savant"}
NAMES = 400  # dictionary words of two or three syllables, as wake words are; they set the threshold
ALARMS_AN_HOUR = 0.15  # for each of them at the confidence 0.5: under one for five
# The weights of two kinds of trial against the others' 1. Half of the trials lie between pauses, which far
# less other speech does, and far more keywords.
OTHER_ALONE, KEYWORD_AMID_SPEECH = 0.1, 0.5
WORDS_LOST = 0.02  # of the true phrases, to the check of their weakest word


class Trial(NamedTuple):
    samples: np.ndarray
    words: list
    times: np.ndarray  # (words, 2), in samples
    isolated: bool


def aligned(recordings, kb):
    network = NetworkEvaluator(kb)
    for recording in recordings:
        words = recording.text.lower().split()
        variants = [kb.pronunciations.get(word) for word in words]
        if words and all(variants):
            samples = recording.read()
            scores = network.model.scores(Signal(samples))
            path = best_path(sentence_graph(variants, kb), scores.costs, network.transitions, 80.0)
            if np.isfinite(path.cost):
                steps = path.hypothesis(scores.costs, scores.starts).words()
                yield samples, words, np.array([(word[0].start, word[-1].end) for word in steps]) * HOP


def make_trials(sentences, kb, noises, rng):
    """The trials, and the keywords that are said in them."""
    rooms = [room(rng) for _ in range(40)]
    counts = Counter(word for _, words, _ in sentences for word in words)

    def disturbed(samples, share):
        if rng.random() < 0.7 * share:
            samples = reverberate(samples, rooms[rng.integers(len(rooms))])[: len(samples)]
        samples = add_noise(samples, rng.uniform(35, 55), measure="loudest")
        if rng.random() < share:
            noise = noises[rng.integers(len(noises))]
            samples = add_noise(samples, rng.uniform(10, 30), noise, measure="loudest")
        return (samples / np.abs(samples).max() * rng.uniform(0.2, 0.7)).astype(np.float32)

    def draw(words, times):
        for _ in range(30):
            count = min(rng.choice([1, 2, 3], p=[0.55, 0.4, 0.05]), len(words))
            first = rng.integers(len(words) - count + 1)
            phrase, own = tuple(words[first : first + count]), times[first : first + count]
            phones = sum(len(kb.pronunciations.get(word)[0]) for word in phrase)
            rare = min(counts[word] for word in phrase) < 6 and phrase not in keywords
            if rare and 3 <= phones <= 14 and (own[1:, 0] - own[:-1, 1]).max(initial=0) < 0.19 * RATE:
                return phrase, own
        return None

    trials, keywords = [], set()
    for samples, words, times in sentences:
        trials.append(Trial(disturbed(samples, 0.4), words, times, False))
        for phrase, own in filter(None, (draw(words, times) for _ in range(2))):
            keywords.add(phrase)
            start, stretch, pause = max(own[0, 0] - HOP, 0), rng.uniform(0.97, 1.15), 40 * HOP
            cut = samples[start : own[-1, 1] + 3 * HOP // 2].copy()
            cut[:HOP] *= np.linspace(0, 1, HOP)
            cut[-FRAME:] *= np.linspace(1, 0, FRAME)
            cut = np.pad(soxr.resample(cut, RATE, RATE * stretch), pause)
            trials.append(Trial(disturbed(cut, 0.5), list(phrase), (own - start) * stretch + pause, True))
    return trials, sorted(phrase for phrase in keywords if not REPORTED & set(phrase))


def draw_names(kb, rng):
    words, names = list(kb.pronunciations), []
    for place in rng.permutation(len(words)):
        word = words[place]
        phones = kb.pronunciations.get(word)[0]
        syllables = sum(phone[0] in "AEIOU" for phone in phones)
        if word.isalpha() and word not in REPORTED and 2 <= syllables <= 3 and 6 <= len(phones) <= 8:
            names.append((word,))
        if len(names) == NAMES:
            break
    return names


def scores(trials, kb):
    """The frames of all trials as one sound, which is how a spotter hears them."""
    stream = AcousticModel(kb, UNBIASED).stream()
    for first in range(0, len(trials), 10):
        whole = [trial.samples[: len(trial.samples) // FRAME * FRAME] for trial in trials[first : first + 10]]
        yield stream.feed(np.concatenate(whole))


class Table(NamedTuple):
    """One row for each candidate that is the best of its keyword at its place."""

    keywords: list
    starts: np.ndarray
    ends: np.ndarray
    phrases: np.ndarray  # features
    words: list  # features, for each of its words


def collect(frames, keywords, kb):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        vocabulary = load_vocabulary([" ".join(phrase) for phrase in keywords], kb, guess=True)
    search, calibration = CandidateSearch(vocabulary, usable_arcs(vocabulary)), Calibration(kb)
    rows, latest = [], {}
    for raw in frames:
        search.feed(raw)
        if (found := search.take()) is None:
            continue
        evidence = calibration.evidence(found)
        spelled = [vocabulary.words[word] for word in found.words[found.words >= 0].tolist()]
        starts, ends = found.starts[found.edges[:-1]].tolist(), found.ends[found.edges[1:] - 1].tolist()
        for number, cost in enumerate(found.path_costs.tolist()):
            own = slice(*evidence.word_edges[number : number + 2])
            phrase = tuple(spelled[own])
            row = (phrase, starts[number], ends[number], evidence.phrases[number], evidence.words[own], cost)
            if phrase not in latest or rows[latest[phrase]][2] <= starts[number]:
                latest[phrase] = len(rows)
                rows.append(row)
            elif cost < rows[latest[phrase]][-1]:
                rows[latest[phrase]] = row
    phrases, starts, ends, features, words, _ = zip(*rows, strict=True)
    return Table(list(phrases), np.array(starts), np.array(ends), np.array(features), list(words))


def label(table, trials, kb):
    """For each row 1 if its keyword was said there, 0 if not, and -1 if its phones are in that trial anyhow.
    Also each row's trial, and for each of its words whether that word was said there."""
    edges = np.cumsum([0, *(len(trial.samples) // FRAME for trial in trials)])
    places = np.minimum(edges.searchsorted((table.starts + table.ends) // 2, "right") - 1, len(trials) - 1)

    def phones(words):
        return f" {' '.join(' '.join((kb.pronunciations.get(word) or [['?']])[0]) for word in words)} "

    said = [phones(trial.words) for trial in trials]
    spoken = {phrase: phones(phrase) for phrase in set(table.keywords)}
    labels, words_said = [], []
    for phrase, start, end, place in zip(table.keywords, table.starts, table.ends, places, strict=True):
        trial = trials[place]
        middles = trial.times.mean(axis=1) / FRAME + edges[place]
        covered = tuple(trial.words[slice(*middles.searchsorted([start, end]))])
        labels.append(1 if covered == phrase else -(spoken[phrase] in said[place]))
        words_said.append([word in covered for word in phrase])
    return np.array(labels), places, words_said


def regress(features, truth, counts=1.0):
    """Logistic regression by Newton's method, with a slight pull to zero."""
    weights, ridge = np.zeros(features.shape[1]), 0.1
    for _ in range(15):
        odds = 1 / (1 + np.exp(-np.clip(features @ weights, -30, 30)))
        curvature = (features.T * (counts * odds * (1 - odds))) @ features + ridge * np.eye(len(weights))
        weights -= np.linalg.solve(curvature, features.T @ (counts * (odds - truth)) + ridge * weights)
    return weights


def fit(table, trials, names, kb):
    labels, places, words_said = label(table, trials, kb)
    names, running = set(names), np.array([not trial.isolated for trial in trials])[places]
    counts = np.select(
        [~running & (labels == 0), running & (labels == 1)], [OTHER_ALONE, KEYWORD_AMID_SPEECH], 1
    )
    phrase = regress(table.phrases[labels >= 0], labels[labels >= 0], counts[labels >= 0])
    alarms = np.array([keyword in names for keyword in table.keywords]) & (labels == 0) & running
    hours = sum(len(trial.samples) for trial in trials if not trial.isolated) / RATE / 3600
    phrase[-1] -= np.sort(table.phrases[alarms] @ phrase)[-round(ALARMS_AN_HOUR * hours * len(names))]

    odds = table.phrases @ phrase
    spoken = (labels == 1) & (table.phrases[:, 0] >= 6)
    for title, own in (("between pauses", ~running), ("amid speech", running)):
        print(f"Candidates of six phones or more that pass, {title}: {np.mean(odds[spoken & own] > 0):.1%}")
    likely = [row for row in np.flatnonzero((labels >= 0) & (odds > -3)) if len(table.keywords[row]) > 1]
    rows = [row for row in likely if any(words_said[row])]
    word = regress(
        np.concatenate([table.words[row] for row in rows]), np.concatenate([words_said[row] for row in rows])
    )
    weakest = [(table.words[row] @ word).min() for row in likely if labels[row] and odds[row] > 0]
    word[-1] -= np.quantile(weakest, WORDS_LOST)
    return PhraseFeatures(*phrase.round(2).tolist()), WordFeatures(*word.round(2).tolist())


def main():
    options = parser(__doc__)
    options.add_argument("--kb", help="a knowledge base whose network streams; by default, English")
    arguments = options.parse_args()
    kb, rng = KnowledgeBase.load(arguments.kb), np.random.default_rng(0)
    recordings = []
    for name, count in RECORDINGS.items():
        corpus = read_corpus(arguments.corpora / name / "train.tsv")
        recordings += [corpus[place] for place in rng.permutation(len(corpus))[:count]]
    files = sorted((arguments.corpora / "noise-train").iterdir())[:60]
    files += sorted((arguments.corpora / "music-train").iterdir())
    noises = [noise for path in files if (noise := read_audio(path)[: 30 * RATE]).any()]
    trials, keywords = make_trials(list(aligned(recordings, kb)), kb, noises, rng)
    names = draw_names(kb, rng)
    print(*fit(collect(scores(trials, kb), [*keywords, *names], kb), trials, names, kb), sep="\n")


if __name__ == "__main__":
    main()

"""Keyword spotting: misses against false alarms beside two peers, and speed and memory."""

import pickle
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from common import ROOT, hardware, parser, print_table, spread
from spotting_calibration import draw_names
from spotting_peers import OpenWakeWord, PocketSphinx

from wordshape import KnowledgeBase, Spotter, read_audio, read_corpus
from wordshape.corpus.recordings import find_audio
from wordshape.engine.spotting.detector import logit

RATE = 16000
KEYWORDS = ["alexa", "jarvis", "smart mirror", "computer", "athena"]
THRESHOLDS = [0.9, 0.7, 0.5, 0.3, 0.1]
LOWEST = 0.01
LEAST_CLIPS, MOST_CLIPS = 20, 60  # of one keyword


class Wordshape:
    """A system's `hits(sounds)` hears them as one stream, and gives a (keyword, score) for each hit."""

    name, keywords = "wordshape", KEYWORDS

    def __init__(self, kb, second_opinion=None):
        self._spotter = Spotter(KEYWORDS, kb, threshold=LOWEST, second_opinion=second_opinion)

    def hits(self, sounds):
        found = [hit for sound in sounds for hit in self._spotter.feed(sound)] + self._spotter.finish()
        return [(hit.text, logit(hit.confidence)) for hit in found]


def measure(system, clips, speech, music):
    """The score of each clip by keyword, the scores of the false alarms, the hours heard and the speed."""
    scores = {
        keyword: [
            max((score for said, score in system.hits([clip.read()]) if said == keyword), default=-np.inf)
            for clip in own
        ]
        for keyword, own in clips.items()
        if keyword in system.keywords
    }
    seconds = reading = 0.0

    def sounds():
        nonlocal seconds, reading
        for path in speech:
            began = time.process_time()
            samples = read_audio(path)
            seconds, reading = seconds + len(samples) / RATE, reading + time.process_time() - began
            yield samples

    began = time.process_time()
    alarms = system.hits(sounds())
    speed = seconds / (time.process_time() - began - reading)
    in_music = system.hits(map(read_audio, music))
    return {"scores": scores, "alarms": alarms, "music": in_music, "hours": seconds / 3600, "speed": speed}


def misses(run, threshold, keywords=KEYWORDS):
    """In percent, each keyword counting the same."""
    return 100 * np.mean([np.mean(np.array(run["scores"][keyword]) < threshold) for keyword in keywords])


def alarms(run, threshold, keywords=KEYWORDS, where="alarms"):
    return sum(score >= threshold for keyword, score in run[where] if keyword in keywords)


def curve(run, keywords):
    """(false alarms an hour, misses) just above each false alarm's score."""
    scores = sorted((score for keyword, score in run["alarms"] if keyword in keywords), reverse=True)
    lowest = min(score for own in run["scores"].values() for score in own if np.isfinite(score))
    thresholds = [*(score + 1e-9 for score in scores), min([lowest, *scores])]
    return np.array(
        [(alarms(run, one, keywords) / run["hours"], misses(run, one, keywords)) for one in thresholds]
    )


def report(runs, figure):
    from matplotlib.figure import Figure

    own = runs["wordshape"]
    print(
        f"{own['hours']:.2f} h of speech; clips: { {key: len(one) for key, one in own['scores'].items()} }\n"
    )
    rows = [
        [
            threshold,
            *(f"{misses(own, logit(threshold), [keyword]):.0f}" for keyword in KEYWORDS),
            f"{misses(own, logit(threshold)):.1f}",
            f"{alarms(own, logit(threshold)) / own['hours']:.2f}",
            alarms(own, logit(threshold), where="music"),
        ]
        for threshold in THRESHOLDS
    ]
    print_table(["Threshold", *KEYWORDS, "All five", "False alarms an hour", "In music"], rows)
    print("False alarms at 0.5:", {keyword: alarms(own, 0, [keyword]) for keyword in KEYWORDS}, "\n")

    drawing, rows = Figure(figsize=(9, 3.6), layout="constrained"), []
    for axes, keywords in zip(
        drawing.subplots(1, 2, sharey=True), (KEYWORDS, OpenWakeWord.keywords), strict=True
    ):
        for colour, (name, run) in enumerate(runs.items()):
            if set(keywords) <= set(run["scores"]):
                points = curve(run, keywords)
                axes.step(*points.T, where="post", color=f"C{colour}", label=f"{name} ({run['hours']:.1f} h)")
                at = [f"{points[points[:, 0] <= most][-1, 1]:.1f}" for most in (1, 5)]
                rows.append([", ".join(keywords), name, f"{run['hours']:.1f}", *at, f"{run['speed']:.0f}"])
        axes.set(title=", ".join(keywords), xlabel="False alarms an hour", xlim=(0, 10), ylim=(0, 100))
        axes.grid(alpha=0.3)
        axes.legend()
    drawing.axes[0].set_ylabel("Missed, %")
    drawing.savefig(figure, dpi=90)
    print_table(["Keywords", "System", "Hours", "Missed at 1 an hour", "at 5", "Times real time"], rows)


def cost(kb, speech, keyword, hours):
    sound = np.concatenate([read_audio(path) for path in speech[:50]])
    names = {name for seed in range(3) for (name,) in draw_names(kb, np.random.default_rng(seed))}
    spotters = {5: Spotter(KEYWORDS, kb), 1000: Spotter(sorted(spread(sorted(names), 1000)), kb)}
    rows = []
    for chunk in (len(sound), 1280):
        times = {}
        for count, spotter in spotters.items():
            began = time.process_time()
            for first in range(0, len(sound), chunk):
                spotter.feed(sound[first : first + chunk])
            spotter.finish()
            times[count] = time.process_time() - began
        speeds = [f"{len(sound) / RATE / seconds:.0f}" for seconds in times.values()]
        rows.append(["80 ms" if chunk == 1280 else "A file", *speeds, f"{times[1000] / times[5]:.1f}"])
    print_table(["Fed as", "5 keywords, times real time", "1,000", "Ratio of costs"], rows)
    if hours:
        endurance(spotters[5], sound, keyword, hours)


def endurance(spotter, sound, keyword, hours):
    """The same five minutes over and over, with a keyword at one place in them."""
    period, ends, held = np.resize(np.concatenate([keyword, sound]), 300 * RATE), [], []
    tracemalloc.start()
    for turn in range(round(12 * hours)):
        ends += [
            hit.end - 300 * turn for hit in spotter.feed(period) if hit.end - 300 * turn < len(keyword) / RATE
        ]
        held.append(tracemalloc.get_traced_memory()[0] / 2**20)
    print(f"Over {hours:g} h: {max(held[:12]):.1f} MB in the first hour, {max(held[-12:]):.1f} in the last.")
    print(f"{len(ends)} of {len(held)} keywords were found, and their ends differ by {np.ptp(ends):.3f} s.")


def main():
    options = parser(__doc__)
    options.add_argument("--kb")
    options.add_argument("--second-opinion")
    options.add_argument(
        "--peer-share", type=float, default=1.0, help="of the sound, for the peers; 0 for none"
    )
    options.add_argument("--cache", type=Path, help="a folder that keeps the peers' scores for later runs")
    options.add_argument("--figure", type=Path, default=ROOT / "docs" / "images" / "spotting.png")
    options.add_argument("--hours", type=float, default=10, help="of the test of memory and drift")
    arguments = options.parse_args()
    warnings.simplefilter("ignore")
    corpora, kb = arguments.corpora, KnowledgeBase.load(arguments.kb)
    recordings = read_corpus([corpora / "phrases" / "dev.tsv", corpora / "wakewords" / "dev.tsv"])
    clips = {key: spread([one for one in recordings if one.text == key], MOST_CLIPS) for key in KEYWORDS}
    speech = list(find_audio(corpora / "commonvoice" / "false-alarms.tsv"))
    music = sorted((corpora / "music-test").iterdir())
    print(hardware())
    runs = {Wordshape.name: measure(Wordshape(kb, arguments.second_opinion), clips, speech, music)}
    for peer in (PocketSphinx, OpenWakeWord) if arguments.peer_share else ():
        kept = arguments.cache and arguments.cache / f"{peer.name}-{arguments.peer_share:g}.pickle"
        if kept and kept.exists():
            runs[peer.name] = pickle.loads(kept.read_bytes())
            continue
        share = spread(speech, round(arguments.peer_share * len(speech)))
        count = max(round(arguments.peer_share * MOST_CLIPS), LEAST_CLIPS)
        some = {keyword: spread(own, count) for keyword, own in clips.items()}
        runs[peer.name] = measure(peer(KEYWORDS), some, share, [])
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_bytes(pickle.dumps(runs[peer.name]))
    report(runs, arguments.figure)
    cost(kb, speech, clips["smart mirror"][0].read(), arguments.hours)


if __name__ == "__main__":
    main()

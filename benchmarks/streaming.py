"""Streams the coffee orders: agreement with whole files, accuracy, delay, hesitations and cost."""

import time

import numpy as np
from accuracy import COMMANDS
from common import hardware, parser, print_table, spread

from wordshape import Recognizer, Result, read_corpus
from wordshape.analysis.evaluation.scoring import score

RATE = 16000
CHUNK = 320  # 20 ms, which is also how finely the delay is measured


def room_sound(samples, length):
    """The recording's quietest 100 ms, forwards and backwards, so that a stream can go on after it."""
    pieces = samples[: len(samples) // 1600 * 1600].reshape(-1, 1600)
    quietest = pieces[pieces.std(axis=1).argmin()]
    return np.resize(np.concatenate([quietest, quietest[::-1]]), length)


def streamed(recognizer, samples, sizes, pause=None):
    """The accepted results, each with the seconds that had been fed when it came."""
    stream, found, first = recognizer.stream(pause=pause), [], 0
    while first < len(samples):
        size = sizes()
        found += [(result, stream.seconds) for result in stream.feed(samples[first : first + size])]
        first += size
    found += [(result, stream.seconds) for result in stream.finish()]
    return [(result, when) for result, when in found if result.status == "ok"]


def only(found):
    """An order that was cut in two is wrong."""
    return found[0][0] if len(found) == 1 else Result(status="rejected")


def percent(part, whole):
    return f"{100 * part / whole:.1f}%"


def early_and_late(corpora, kb, count):
    """The same commands as a stream's first sound, and after another speaker and three seconds of waiting."""
    recordings = spread(read_corpus(corpora / "commands/dev.tsv"), count)
    recognizer, right = Recognizer(COMMANDS, kb), np.zeros(2, int)
    sounds = [recording.read() for recording in recordings]
    for at, (recording, samples) in enumerate(zip(recordings, sounds, strict=True)):
        wait, tail = room_sound(samples, 3 * RATE), room_sound(samples, RATE)
        other = sounds[at - 7] * (samples.std() / sounds[at - 7].std())
        for place, before in enumerate((wait[:0], np.concatenate([other, wait]))):
            found = streamed(recognizer, np.concatenate([before, samples, tail]), lambda: RATE)
            right[place] += [one.text for one, _ in found if one.end * RATE > len(before)] == [recording.text]
    shares = [percent(one, len(sounds)) for one in right]
    print_table(["Commands, kept and right", "At the start", "After 4 s"], [[len(sounds), *shares]])


def main():
    options = parser(__doc__)
    options.add_argument("--kb")
    options.add_argument("--limit", type=int, help="use only this many orders")
    options.add_argument("--commands", type=int, default=400, help="for the test of a stream's start")
    arguments = options.parse_args()
    folder = arguments.corpora / "coffee"
    recordings = spread(read_corpus(folder / "dev.tsv"), arguments.limit)
    recognizer = Recognizer(folder / "coffee.gram", arguments.kb)
    sounds = [recording.read() for recording in recordings]
    whole = [recognizer.recognize(samples) for samples in sounds]
    closed = [{"milkAmount", "sugarAmount"} <= set(recording.slots) for recording in recordings]
    print(f"{hardware()}; {len(sounds)} orders, of which {sum(closed)} cannot go on\n")

    def accuracy(results):
        return f"{100 * score(recordings, results).accuracy:.1f}%"

    def row(name, runs):
        results = list(map(only, runs))
        same = sum(one.text == other.text for one, other in zip(results, whole, strict=True))
        return [name, percent(same, len(whole)), accuracy(results)]

    def delays(runs, wanted):
        late = [
            found[0][1] - reference.words[-1].end
            for found, reference, is_closed in zip(runs, whole, closed, strict=True)
            if len(found) == 1 and reference.words and is_closed in wanted
        ]
        return f"{1000 * np.median(late):.0f}, {1000 * np.percentile(late, 90):.0f}"

    rng = np.random.default_rng(0)
    runs = [streamed(recognizer, samples, lambda: int(2 ** rng.uniform(6, 15))) for samples in sounds]
    rows = [
        ["Whole files", "", accuracy(whole), "", "", "", ""],
        [*row("Chunks of random sizes", runs), *[""] * 4],
    ]
    live = [np.concatenate([samples, room_sound(samples, 2 * RATE)]) for samples in sounds]
    for name, pause in (("20 ms chunks", None), ("20 ms chunks, `--pause 0.7`", 0.7)):
        began = time.process_time()
        runs = [streamed(recognizer, samples, lambda: CHUNK, pause) for samples in live]
        speed = sum(map(len, live)) / RATE / (time.process_time() - began)
        late = [delays(runs, wanted) for wanted in ([True], [False], [True, False])]
        rows.append([*row(name, runs), *late, f"{speed:.0f}"])
    header = ["Input", "Same text", "Right", "Delay: cannot go on", "may go on", "all", "Times real time"]
    print_table(header, rows)

    # A second of the room's sound after "can i get a", where no sentence can end.
    hesitant = []
    for samples, reference in zip(sounds, whole, strict=True):
        article = [word for word in reference.words if word.word in ("a", "an")]
        at = round(article[0].end * RATE) if article else 0
        hesitant.append(np.concatenate([samples[:at], room_sound(samples, RATE), samples[at:]]))
    rows = [
        row(name, [streamed(recognizer, samples, lambda: RATE, pause) for samples in hesitant])
        for name, pause in (("Default", None), ("`--pause 0.7`", 0.7))
    ]
    print_table(["With a hesitation of 1 s", "Same text", "Right"], rows)
    if arguments.commands and (arguments.corpora / "commands").exists():
        early_and_late(arguments.corpora, arguments.kb, arguments.commands)


if __name__ == "__main__":
    main()

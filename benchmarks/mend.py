"""Errors on new speakers before and after `mend`, at the default threshold, beside one tuned threshold alone.

An error is a wrong text, a wrong rejection or a wrong acceptance. "Other speech" is words that neither the
vocabulary nor the fitting recordings hold: it shows what the remedies cost where `mend` cannot see.
"""

import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from accuracy import COMMANDS
from common import DIGITS, hardware, parser, print_table, spread

from wordshape.corpus.recordings import read_corpus
from wordshape.engine.decoding.decoder import Decoder
from wordshape.engine.options import Options
from wordshape.kb.knowledge import KnowledgeBase
from wordshape.kb.loading import load_vocabulary
from wordshape.training.rule_learning.mending.base import Base
from wordshape.training.rule_learning.mending.clips import scored
from wordshape.training.rule_learning.mending.mend import mend

FOUR_COMMANDS = ["no", "down", "left", "stop"]
OTHER_SPEECH = 100  # recordings


class Task(NamedTuple):
    phrases: list[str]
    splits: list[tuple[list, list]]  # recordings to fit on, and to test on
    other_speech: list


def halves(recordings):
    """Every other speaker against the rest, both ways round."""
    first = set(sorted({one.speaker for one in recordings})[::2])
    parts = [[one for one in recordings if (one.speaker in first) == side] for side in (True, False)]
    return [(parts[0], parts[1]), (parts[1], parts[0])]


def first_takes(recordings, takes):
    """For each speaker, the first takes of each word against the rest."""
    seen, splits = Counter(), {}
    for one in recordings:
        seen[one.speaker, one.text] += 1
        splits.setdefault(one.speaker, ([], []))[seen[one.speaker, one.text] > takes].append(one)
    return list(splits.values())


def task(name, corpora, most):
    def read(*files):
        return read_corpus([corpora / file for file in files])

    def lines(file):
        return (corpora / file).read_text(encoding="utf-8").splitlines()

    digits, commands = spread(read("fsdd/all.tsv"), most), read("commands/dev.tsv")
    match name:
        case "commands":
            return Task(COMMANDS, halves(commands), digits)
        case "four-commands":
            return Task(FOUR_COMMANDS, halves(commands), digits)
        case "2000-commands":
            return Task(FOUR_COMMANDS, [(spread(read("commands/train.tsv"), 2000), commands)], digits)
        case "fsdd":
            return Task(DIGITS, halves(digits), commands)
        case "accented":
            said = read("speechocean/dev-adults.tsv", "speechocean/dev-children.tsv")
            return Task(lines("speechocean/sentences.txt"), halves(said), read("commonvoice/dev.tsv"))
        case "one-speaker":
            return Task(DIGITS, first_takes(digits, 3), commands)


def decode(vocabulary, utterances, **options):
    decoder = Decoder(vocabulary, Options(**options))
    return [decoder.decode_scored(utterance) for utterance in utterances]


def errors(results, wanted, threshold=0.0):
    """Wrong, wrongly rejected and wrongly accepted."""
    heard = [one.text.lower() if one.confidence >= threshold else "" for one in results]
    kinds = [
        2 if not said else int(not text) for text, said in zip(heard, wanted, strict=True) if text != said
    ]
    return np.bincount(kinds, minlength=3) if kinds else np.zeros(3, int)


def run(name, arguments, kb, folder):
    phrases, splits, other_speech = task(name, arguments.corpora, arguments.digits)
    (folder / "words.txt").write_text("\n".join(phrases), encoding="utf-8")
    base = Base(folder / "words.txt", load_vocabulary(folder / "words.txt", kb, guess=True), guess=True)
    scorer, known = Decoder(base.vocabulary), {phrase.lower() for phrase in phrases}
    others = [scored(scorer, one.read()) for one in spread(other_speech, OTHER_SPEECH)]
    began = time.process_time()
    utterances = {id(one): scored(scorer, one.read()) for split in splits for part in split for one in part}
    results = dict(zip(utterances, decode(base.vocabulary, utterances.values(), threshold=0), strict=True))
    recognizing = (time.process_time() - began) / len(utterances)
    unrelated = decode(base.vocabulary, others, threshold=0)

    def plain(recordings):
        texts = [one.text.lower() if one.text.lower() in known else "" for one in recordings]
        return [results[id(one)] for one in recordings], texts

    counts, accepted, lines, seconds = np.zeros((3, 3), int), np.zeros(3), [], []
    for fitting, test in splits:
        began = time.process_time()
        mended = mend(base, fitting, folder)
        seconds.append(time.process_time() - began)
        (folder / "mended.lex").write_text(mended.text, encoding="utf-8")
        if arguments.show:
            print(mended.text)
        lines.append(len(mended.effects))
        vocabulary = load_vocabulary(folder / "mended.lex", kb, guess=True)
        # The rival: the --threshold with the fewest errors on the same recordings, nearest the default.
        grid = sorted(np.arange(0, 1, 0.01), key=lambda value: abs(value - Options.threshold))
        tuned = min(grid, key=lambda value: errors(*plain(fitting), value).sum())
        before, wanted = plain(test)
        after = decode(vocabulary, [utterances[id(one)] for one in test])
        counts += [
            errors(before, wanted, Options.threshold),
            errors(before, wanted, tuned),
            errors(after, wanted),
        ]
        outside = [(unrelated, Options.threshold), (unrelated, tuned), (decode(vocabulary, others), 0)]
        accepted += [errors(found, [""] * len(others), threshold).sum() for found, threshold in outside]

    fitted, totals = sum(len(fitting) for fitting, _ in splits), counts.sum(axis=1)
    cells = [f"{total} ({'+'.join(map(str, kinds))})" for total, kinds in zip(totals, counts, strict=True)]
    return [
        name,
        fitted // len(splits),
        sum(len(test) for _, test in splits),
        cells[0],
        *(f"{cells[one]}, {totals[one] / max(totals[0], 1) - 1:+.0%}" for one in (1, 2)),
        f"{np.mean(lines):.0f}",
        ", ".join(f"{count / len(others) / len(splits):.0%}" for count in accepted),
        f"{np.mean(seconds):.0f} s, {sum(seconds) / (recognizing * fitted):.0f}×",
    ]


def main():
    names = ["commands", "four-commands", "2000-commands", "fsdd", "accented", "one-speaker"]
    options = parser(__doc__)
    options.add_argument("--kb")
    options.add_argument("--tasks", nargs="+", choices=names, default=names)
    options.add_argument("--digits", type=int, default=1500, help="at most this many recordings of fsdd")
    options.add_argument("--show", action="store_true", help="print the lexicons")
    arguments = options.parse_args()
    warnings.filterwarnings("ignore", ".*guessed the pronunciation")
    kb = KnowledgeBase.load(arguments.kb)
    with tempfile.TemporaryDirectory() as folder:
        rows = [run(name, arguments, kb, Path(folder)) for name in arguments.tasks]
    print(hardware(), end="\n\n")
    header = ["Task", "Fitted on", "Tested on", "Errors before", "Tuned `--threshold`", "`mend`", "Lines"]
    print_table([*header, "Other speech accepted: before, tuned, `mend`", "CPU, and over recognizing"], rows)


if __name__ == "__main__":
    main()

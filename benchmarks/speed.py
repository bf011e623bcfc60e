"""Time and memory of whole processes, start-up included, beside PocketSphinx."""

import compileall
import importlib.util
import random
import shlex
import tempfile
from pathlib import Path

import pocketsphinx
import pocketsphinx_peer
import soundfile
from common import WORDSHAPE, as_wav, hardware, measure, parser, print_table, spread, usable_cores

from wordshape import KnowledgeBase, read_corpus


def cache_bytecode():
    """As `pip install` does, so that no timing includes compiling our sources."""
    for name in ("", ".rules", ".kb", ".engine", ".batch", ".cli"):
        compileall.compile_dir(Path(importlib.util.find_spec(f"wordshape{name}").origin).parent, quiet=1)


def duration(files):
    return sum(soundfile.info(path).duration for path in files)


def compiled(source, folder):
    target = folder / f"{Path(source).stem}.vocab"
    return target, measure([*WORDSHAPE, "compile", source, "-o", target])


def orders(grammar, vocab, files, repeats):
    seconds = duration(files)
    runs = {
        "PocketSphinx": measure(pocketsphinx_peer.command(grammar, *files)),
        "wordshape, from the grammar": measure([*WORDSHAPE, "recognize", grammar, *files], repeats=repeats),
        "wordshape, compiled": measure([*WORDSHAPE, "recognize", vocab, *files], repeats=repeats),
    }
    peer = runs["PocketSphinx"].cpu_seconds
    print(f"{len(files)} coffee orders as WAV, {seconds:.0f} s of sound, on one core:\n")
    print_table(
        ["Recognizer", "CPU time", "Times real time", "PocketSphinx's time over this", "Peak memory"],
        [
            [name, f"{cpu:.2f} s", f"{seconds / cpu:.0f}", f"{peer / cpu:.1f}", f"{peak:.0f} MB"]
            for name, (_, cpu, peak, _) in runs.items()
        ],
    )


def jobs(vocab, files, repeats):
    if len(usable_cores()) < 2:
        print("--jobs 2 was not measured: there is only one core.\n")
        return
    command = [*WORDSHAPE, "recognize", vocab, *files, "--format", "jsonl", "--jobs"]
    one, two = (measure([*command, count], cores=count, repeats=repeats) for count in (1, 2))
    same = "yes" if one.output == two.output else "NO"
    # Two cores may share hardware, so two processes that share nothing show what the machine can give.
    twice = f"{shlex.join(map(str, [*command, 1]))} >/dev/null"
    apart = measure(["sh", "-c", f"{twice} & {twice}; wait"], cores=2, repeats=repeats)
    times = [f"{run.seconds:.2f} s" for run in (one, two)]
    gains = [f"{gain:.2f} times" for gain in (one.seconds / two.seconds, 2 * one.seconds / apart.seconds)]
    print_table(
        ["Files", "--jobs 1", "--jobs 2", "Throughput", "Two separate commands", "Identical results"],
        [[len(files), *times, *gains, same]],
    )


def one_file(grammar, vocab, path, repeats):
    commands = {
        "PocketSphinx": pocketsphinx_peer.command(grammar, path),
        "wordshape, from the grammar": [*WORDSHAPE, "recognize", grammar, path],
        "wordshape, compiled": [*WORDSHAPE, "recognize", vocab, path],
    }
    print(f"One file of {duration([path]):.1f} s:\n")
    rows = [
        [name, f"{measure(command, repeats=repeats).seconds:.2f} s"] for name, command in commands.items()
    ]
    print_table(["Recognizer", "From launch to exit"], rows)


def shared_words():
    """The plain words that both recognizers can pronounce, in a fixed random order."""
    dictionary = Path(pocketsphinx.Config()["dict"]).read_text(encoding="utf-8")
    theirs = {line.split()[0] for line in dictionary.splitlines()}
    words = sorted(
        word for word in KnowledgeBase.load(None).pronunciations if word.isalpha() and word in theirs
    )
    random.Random(0).shuffle(words)
    return words


def sizes(counts, recordings, folder, peer_up_to, repeats):
    files, said = as_wav(recordings, folder), sorted({recording.text for recording in recordings})
    others, seconds, rows = [word for word in shared_words() if word not in said], duration(files), []
    for count in counts:
        listed = folder / f"words{count}.txt"
        listed.write_text("\n".join([*said, *others][:count]), encoding="utf-8")
        vocab, compiling = compiled(listed, folder)
        runs = [measure([*WORDSHAPE, "recognize", vocab, *files, "--no-reject"], repeats=repeats)]
        runs += [measure(pocketsphinx_peer.command(listed, *files))] if count <= peer_up_to else []
        row = [f"{count:,}", f"{compiling.seconds:.1f} s"]
        for run in runs:
            heard = [line.split("\t")[1] for line in run.output.splitlines()]
            right = sum(text == one.text for text, one in zip(heard, recordings, strict=True)) / len(heard)
            row += [f"{seconds / run.cpu_seconds:.0f}", f"{run.peak_mb:.0f} MB", f"{right:.1%}"]
        rows.append(row + ["-"] * (8 - len(row)))
    print(f"{len(files)} recordings of {folder.name}, {seconds:.0f} s, among words drawn at random:\n")
    figures = ["times real time", "peak memory", "right"]
    print_table(
        ["Words", "Compiling", *map(str.capitalize, figures), *(f"PocketSphinx: {x}" for x in figures)], rows
    )


def main():
    flags = parser(__doc__)
    parts = ["orders", "jobs", "one-file", "sizes"]
    flags.add_argument("--only", nargs="+", choices=parts, default=parts)
    flags.add_argument("--orders", type=int, help="use only so many coffee orders")
    flags.add_argument("--digits", type=int, default=300, help="recordings for each size of vocabulary")
    flags.add_argument("--words", type=int, nargs="+", default=[10, 100, 1000, 10_000])
    flags.add_argument("--peer-words", type=int, default=1000, help="the largest list that PocketSphinx gets")
    flags.add_argument("--repeats", type=int, default=3, help="wordshape's median run counts")
    given = flags.parse_args()
    cache_bytecode()
    print(hardware(), end="\n\n")
    with tempfile.TemporaryDirectory() as scratch:
        folder, grammar = Path(scratch), given.corpora / "coffee" / "coffee.gram"
        files = as_wav(
            spread(read_corpus(given.corpora / "coffee" / "dev.tsv"), given.orders), folder / "orders"
        )
        vocab, _ = compiled(grammar, folder)
        if "orders" in given.only:
            orders(grammar, vocab, files, given.repeats)
        if "jobs" in given.only:
            jobs(vocab, files, given.repeats)
            jobs(vocab, 3 * files, given.repeats)
        if "one-file" in given.only:
            one_file(grammar, vocab, min(files, key=lambda path: path.stat().st_size), given.repeats)
        if "sizes" in given.only:
            digits = spread(read_corpus(given.corpora / "fsdd" / "test.tsv"), given.digits)
            sizes(given.words, digits, folder / "digits", given.peer_words, given.repeats)
            phrases = spread(read_corpus(given.corpora / "phrases" / "dev.tsv"), given.digits)
            sizes(given.words, phrases, folder / "phrases", given.peer_words, given.repeats)


if __name__ == "__main__":
    main()

"""Whether a sentence that differs by a word is refused, and whether harmless sounds are not."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from accuracy import recordings_and_sounds, sounds_of, tasks
from common import parser, print_table, spread
from rejection import calibration_error

from wordshape import Recognizer, Vocabulary, load_vocabulary, read_audio, read_corpus
from wordshape.analysis.evaluation.scoring import score
from wordshape.engine.decoding.decoder import Decoder
from wordshape.engine.decoding.verification import shared_verifier
from wordshape.engine.options import Options
from wordshape.kb.knowledge import KnowledgeBase
from wordshape.recognition.utterances import without_padding
from wordshape.training.confidence import distractors

KINDS = ("True sentence", "A word never said", "A spoken word left out", "One word is another")


def sentences(corpora, kb, size):
    """Each set's samples and words. The coffee orders have no transcripts, so the recognizer gives them."""
    for name in ("an4/dev", "commonvoice/dev"):
        if (corpora / f"{name}.tsv").exists():
            listed = [(one, one.text.lower().split()) for one in read_corpus(corpora / f"{name}.tsv")]
            usable = [
                one for one in listed if 3 <= len(one[1]) <= 8 and all(map(kb.pronunciations.get, one[1]))
            ]
            yield f"`{name}`", [(one.read(), words) for one, words in spread(usable, size)]
    recordings = spread(read_corpus(corpora / "coffee/dev.tsv"), size)
    sounds = [one.read() for one in recordings]
    results = list(map(Recognizer(corpora / "coffee/coffee.gram", kb, reject=False).recognize, sounds))
    outcomes = zip(sounds, results, score(recordings, results).outcomes, strict=True)
    yield (
        "`coffee/dev`, any length",
        [(sound, result.text.lower().split()) for sound, result, one in outcomes if one.right],
    )


def near_misses(rng, words, pool, draws=1):
    """Each kind with its sentence, and the place of the wrong word. `pool` maps words to their variants."""
    yield KINDS[0], words, None
    spoken = {phones for word in words for phones in pool[word]}
    others = [word for word, variants in pool.items() if spoken.isdisjoint(variants)]
    long = [at for at, word in enumerate(words) if len(pool[word][0]) >= 3]
    for _ in range(draws):
        at = rng.integers(len(words) + 1)
        yield KINDS[1], [*words[:at], rng.choice(others), *words[at:]], at
        if long:
            at = rng.choice(long)
            yield KINDS[2], words[:at] + words[at + 1 :], None
        at = rng.integers(len(words))
        yield KINDS[3], [*words[:at], rng.choice(others), *words[at + 1 :]], at


def near_miss_table(corpora, kb, size, draws):
    rng, rows, rated = np.random.default_rng(0), [], []
    for title, spoken in sentences(corpora, kb, size):
        spoken = [(sound, words) for sound, words in spoken if all(map(kb.pronunciations.get, words))]
        pool = {
            word: kb.pronunciations.get(word)
            for word in dict.fromkeys(word for _, words in spoken for word in words)
        }
        accepted = defaultdict(list)
        for sound, words in spoken:
            utterance = None
            for kind, sentence, wrong in near_misses(rng, words, pool, draws):
                decoder = Decoder(
                    Vocabulary.from_text(" ".join(sentence), "list", kb=kb), Options(reject=False)
                )
                utterance = utterance or decoder.score(without_padding(sound)[0])
                result = decoder.decode_scored(utterance)
                accepted[kind].append(result.confidence >= Options.threshold)
                rated += [(word.confidence, at != wrong) for at, word in enumerate(result.words)]
        rows.append([title, len(spoken), *(f"{np.mean(accepted[kind]):.1%}" for kind in KINDS)])
    print_table(["Accepted", "Recordings", *KINDS], rows)
    print(f"Expected calibration error of the words: {calibration_error(*np.array(rated).T):.3f}\n")


def distracted(rng, kind, sound, talk, hesitations):
    if kind == "talk":
        return distractors.behind(rng, sound, distractors.at_level(talk[rng.integers(len(talk))], sound, -18))
    if kind == "um":
        extra = distractors.at_level(hesitations[rng.integers(len(hesitations))], sound, -4)
    else:
        make, decibels = distractors.NOISES[kind]
        extra = distractors.at_level(make(rng), sound, rng.uniform(*decibels))
    return distractors.beside(rng, sound, extra, kind in ("um", "chime") or rng.random() < 0.5)


def distractor_table(corpora, kb, size, hesitations):
    rng, rows = np.random.default_rng(0), []
    talk = [one.read() for one in spread(read_corpus(corpora / "an4/dev.tsv"), 20)]
    kinds = [*distractors.NOISES, "talk", *["um"] * bool(hesitations)]
    with tempfile.TemporaryDirectory() as scratch:
        every = tasks(corpora, Path(scratch))
        for task in (every[name] for name in ("commands", "phrases", "coffee") if name in every):
            recordings, sounds = recordings_and_sounds(corpora, task, size)
            recognize = Recognizer(task.vocabulary, kb).recognize
            heard = [
                sounds,
                *([distracted(rng, kind, one, talk, hesitations) for one in sounds] for kind in kinds),
            ]
            kept = (score(recordings, map(recognize, each)).accuracy for each in heard)
            rows.append([f"`{task.manifest}`", len(sounds), *(f"{share:.0%}" for share in kept)])
    print_table(["Kept and right", "Recordings", "alone", *kinds], rows)


def garbage_table(corpora, kb, size):
    orders = read_corpus(corpora / "coffee/dev.tsv")
    drinks = sorted({one.slots["coffeeDrink"] for one in orders})
    lexicon = f"public <order> = <GARBAGE> ({' | '.join(drinks)}){{drink}} <GARBAGE>;"
    recognize = Recognizer(Vocabulary.from_text(lexicon, "lex", kb=kb)).recognize
    orders = spread(orders, size)
    found = [recognize(one.read()).slots.get("drink") == one.slots["coffeeDrink"] for one in orders]
    rows = [[f"Its drink found, among {len(drinks)}, in `coffee/dev`", len(found), f"{np.mean(found):.1%}"]]
    for name in ("an4/dev", "commonvoice/dev"):
        if (corpora / f"{name}.tsv").exists():
            passed = [
                recognize(one.read()).status == "ok"
                for one in spread(read_corpus(corpora / f"{name}.tsv"), size)
            ]
            rows.append([f"Unrelated sentences accepted, `{name}`", len(passed), f"{np.mean(passed):.1%}"])
    print_table(["With `<GARBAGE>`", "Recordings", "Share"], rows)


def cost_table(corpora, kb, size):
    """The parts take turns on each order, so the machine's load is alike for all."""
    decoder, seconds = Decoder(load_vocabulary(corpora / "coffee/coffee.gram", kb)), np.zeros(3)
    recordings = spread(read_corpus(corpora / "coffee/dev.tsv"), size)
    for sound in sounds_of(recordings):
        began = time.process_time()
        utterance = decoder.score(sound)
        ranked = decoder.rank(utterance).hypotheses
        searched = time.process_time()
        shared_verifier(kb).verify(utterance, ranked[0])
        verified = time.process_time()
        decoder.verify(utterance, ranked)
        seconds += searched - began, verified - searched, time.process_time() - verified
    row = ["`coffee/dev`", len(recordings), *(f"{part / seconds[0]:.1%}" for part in seconds[1:])]
    columns = ["Verifying the words and gaps", "With the competitors' meanings and margins"]
    print_table(["CPU time over scoring and searching", "Recordings", *columns], [row])


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--kb", help="instead of the shipped one")
    arguments.add_argument("--size", type=int, help="only this many recordings a set")
    arguments.add_argument(
        "--distracted", type=int, default=50, help="recordings a set for each harmless sound"
    )
    arguments.add_argument("--draws", type=int, default=5, help="near misses of each kind for a recording")
    arguments.add_argument("--um", type=Path, nargs="+", default=[], help='recordings of "um" and "uh"')
    arguments.add_argument("--tables", nargs="+", default=["near", "sounds", "garbage", "cost"])
    asked = arguments.parse_args()
    kb = KnowledgeBase.load(asked.kb)
    if "near" in asked.tables:
        near_miss_table(asked.corpora, kb, asked.size, asked.draws)
    if "sounds" in asked.tables:
        distractor_table(asked.corpora, kb, asked.distracted, list(map(read_audio, asked.um)))
    if "garbage" in asked.tables:
        garbage_table(asked.corpora, kb, asked.size)
    if "cost" in asked.tables:
        cost_table(asked.corpora, kb, asked.size)


if __name__ == "__main__":
    main()

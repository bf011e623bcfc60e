"""Decoding while the person speaks: partial text, and the grammar's part in ending an utterance."""

import io
import json
import sys

import numpy as np
import pytest

from wordshape import KnowledgeBase, Recognizer, Vocabulary, read_audio
from wordshape.engine.evaluators.acoustic_model import AcousticModel

RATE = 16000
LIGHTS = "turn on the kitchen lights"


@pytest.fixture(scope="module")
def english():
    kb = KnowledgeBase.load(None)
    if AcousticModel(kb).stream() is None:
        pytest.skip("the English network does not stream")
    return kb


@pytest.fixture(scope="module")
def lights(clips):
    samples = read_audio(clips / "lights.flac")
    return samples[slice(*np.flatnonzero(np.abs(samples) > 0.005)[[0, -1]])]


def in_a_room(*parts):
    """Numbers are pauses, in seconds."""
    sound = np.concatenate([np.zeros(round(p * RATE), np.float32) if np.isscalar(p) else p for p in parts])
    return sound + np.random.default_rng(0).standard_normal(len(sound), np.float32) * np.float32(3e-4)


def timed(stream, sound, size=320):
    """Each result, and how much had been fed when it came."""
    chunks = (sound[first : first + size] for first in range(0, len(sound), size))
    return [(result, stream.seconds) for chunk in chunks for result in stream.feed(chunk)]


def recognizer(rule, english):
    return Recognizer(Vocabulary.from_text(f"public <command> = {rule};", kb=english))


@pytest.mark.parametrize(
    ("rule", "pause", "delays"),
    [(LIGHTS, None, (0.05, 0.3)), (f"{LIGHTS} [please]", None, (0.5, 0.9)), (LIGHTS, 1.0, (0.8, 1.2))],
)
def test_only_a_sentence_that_cannot_go_on_ends_soon(english, lights, rule, pause, delays):
    [(result, when)] = timed(recognizer(rule, english).stream(pause=pause), in_a_room(1, lights, 2))
    assert result.text == LIGHTS
    assert delays[0] < when - 1 - len(lights) / RATE < delays[1]


def test_skip_words_do_not_make_a_sentence_go_on(english, lights):
    vocabulary = Vocabulary.from_text(f"skip please;\npublic <command> = {LIGHTS};", kb=english)
    [(_, when)] = timed(Recognizer(vocabulary).stream(), in_a_room(1, lights, 2))
    assert when - 1 - len(lights) / RATE < 0.3


@pytest.mark.parametrize("lead_in", [1.0, 1.01])
def test_a_stream_is_scored_on_the_frames_of_its_file(demo_recognizer, lights, lead_in):
    sound = in_a_room(lead_in, lights, 1)
    [streamed], whole = demo_recognizer.split(sound), demo_recognizer.recognize(sound)
    starts, expected = ([word.start for word in one.words[1:]] for one in (streamed, whole))
    assert starts == pytest.approx(expected, abs=0.005)


def halves(demo_recognizer, lights):
    cut = round(demo_recognizer.recognize(lights).words[3].start * RATE)
    return lights[:cut], lights[cut:]


def test_a_hesitation_does_not_cut_a_sentence(english, demo_recognizer, lights):
    beginning, rest = halves(demo_recognizer, lights)
    sound = in_a_room(1, beginning, 1.1, rest, 1)
    assert [result.text for result in demo_recognizer.split(sound)] == [LIGHTS]
    assert len(list(demo_recognizer.split(sound, pause=0.7))) == 2


def test_a_false_start_does_not_take_the_next_sentence_with_it(english, demo_recognizer, lights):
    sound = in_a_room(1, halves(demo_recognizer, lights)[0], 1.1, lights, 2)
    assert [result.text for result in demo_recognizer.split(sound)][-1] == LIGHTS


def test_the_sizes_of_chunks_do_not_matter(english, demo_recognizer, lights):
    sound = in_a_room(1, lights, 0.5, lights, 1)
    small, large = (
        [one for one, _ in timed(demo_recognizer.stream(), sound, size)] for size in (333, 1 << 20)
    )
    assert [(one.text, one.start, one.end) for one in small] == [
        (LIGHTS, one.start, one.end) for one in large
    ]
    assert len(small) == 2 and small[0].confidence == pytest.approx(large[0].confidence, abs=1e-3)


def test_the_partial_text_grows_and_is_empty_between_utterances(english, demo_recognizer, lights):
    stream, sound, seen = demo_recognizer.stream(), in_a_room(1, lights, 1), []
    for first in range(0, len(sound), 800):
        stream.feed(sound[first : first + 800])
        seen.append(stream.partial)
    assert seen[:20] == [""] * 20 and seen[-1] == ""
    assert len({text for text in seen if text and LIGHTS.startswith(text)}) >= 2


def test_listen_prints_partial_rows_that_hold_no_text(english, cli, demo_vocab, lights, monkeypatch):
    data = (in_a_room(1, lights, 1) * 32767).astype("<i2").tobytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))
    *partial, final = map(
        json.loads, cli("listen", demo_vocab, "-", "--partial", "--format", "jsonl").out.splitlines()
    )
    assert partial and all(row["partial"] and not row["text"] for row in partial)
    assert final["text"] == LIGHTS


def test_a_knock_gives_no_row(demo_recognizer, lights):
    time = np.arange(RATE // 2, dtype=np.float32) / RATE
    knock = np.sin(2 * np.pi * 400 * time) * np.exp(-time / 0.03)
    assert [result.text for result in demo_recognizer.split(in_a_room(1, knock, 1, lights, 1, knock, 1))] == [
        LIGHTS
    ]

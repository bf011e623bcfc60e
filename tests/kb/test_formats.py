"""`.kb` and `.vocab` files: old ones open, damaged ones are refused, none is lost."""

import json
import os
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wordshape import KnowledgeBase, Recognizer, Vocabulary, WordshapeError, read_audio
from wordshape.kb.pronunciation.g2p import load_g2p
from wordshape.kb.storage.archive import read_archive, write_archive
from wordshape.kb.storage.pronunciations import Pronunciations
from wordshape.kb.storage.section import FormatError, Section

STORED = Path(__file__).parents[1] / "version1"
SECOND = STORED.with_name("version2")
EXAMPLES = int(os.environ.get("WORDSHAPE_FUZZ_EXAMPLES", 150))
ROUTES = [
    {},
    {"engine": "hmm"},
    {"evaluator": "c45"},
    {"evaluator": "statistical"},
    {"engine": "dtw"},
    {"engine": "image"},
    {"engine": "image", "matching": "ot-mach"},
    {"engine": "grid"},
]


@pytest.fixture(scope="module")
def left():
    return read_audio(STORED / "left.flac")


@pytest.mark.parametrize("options", ROUTES[:-1])
def test_files_of_version_1_open_whole(left, options):
    compiled = Recognizer(STORED / "small.vocab", reject=False, **options).recognize(left)
    fresh = Recognizer(STORED / "small.lex", STORED / "small.kb", reject=False, **options).recognize(left)
    assert compiled == fresh
    assert (compiled.text, compiled.intent, compiled.slots) == ("left", "move", {"way": "left"})
    assert compiled.values == {"way": -1}


def test_files_of_version_2_open_whole(tmp_path):
    vocabulary, kb = Vocabulary.load(SECOND / "small.vocab"), KnowledgeBase.load(SECOND / "small.kb")
    compiled = Recognizer(vocabulary, reject=False).recognize(SECOND / "left.flac")
    assert compiled == Recognizer(SECOND / "small.lex", kb, reject=False).recognize(SECOND / "left.flac")
    assert (compiled.text, compiled.intent, compiled.values) == ("left", "move", {"way": -1})
    left, light = map(vocabulary.words.index, ("left", "light"))
    assert (vocabulary.biases, vocabulary.decoys, len(vocabulary.fillers)) == ({left: 1.5}, {light}, 2)
    assert vocabulary.thresholds == {left: pytest.approx(0.4)}
    assert (kb.model("network").meta, kb.model("confidence").meta) == ({"streams": True}, {"kind": "words"})
    assert load_g2p(kb.model("spelling")).guess("tell") == ("T", "EH", "L")
    kb.save(tmp_path / "again.kb")
    assert (tmp_path / "again.kb").read_bytes() == (SECOND / "small.kb").read_bytes()


def test_a_stored_alignment_encoder_of_version_2_keeps_its_meaning():
    """The file is small.vocab, whose confidence is 0.99, with a random encoder added."""
    result = Recognizer(SECOND / "pieces.vocab").recognize(SECOND / "left.flac")
    assert result.confidence == pytest.approx(0.87, abs=0.05)


def test_a_confidence_model_does_without_an_encoder_of_an_unknown_kind():
    """The file is small.vocab, whose classifiers have more inputs for such an encoder's codes."""
    names = ("small.vocab", "coded.vocab")
    plain, coded = (Recognizer(SECOND / name).recognize(SECOND / "left.flac") for name in names)
    assert coded.confidence == pytest.approx(plain.confidence)


def test_a_stored_head_of_version_2_finds_its_encoder():
    pytest.importorskip("huggingface_hub")
    kbs = (SECOND / name for name in ("small.kb", "large.kb"))
    small, large = (
        Recognizer(SECOND / "small.lex", kb, reject=False).recognize(SECOND / "left.flac") for kb in kbs
    )
    assert small.text == large.text == "left"
    assert small.words != large.words


def test_saving_what_was_loaded_loses_nothing(tmp_path):
    kb = KnowledgeBase.load(STORED / "small.kb")
    assert set(kb.models) == {"network", "confidence", "hmm", "c45", "statistical", "dtw", "image"}
    kb.save(tmp_path / "again.kb")
    assert (tmp_path / "again.kb").read_bytes() == (STORED / "small.kb").read_bytes()


def sealed(header, version=1):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    body = b"\x89wordshape\r\n" + struct.pack("<II", version, len(text)) + text
    return body + struct.pack("<I", zlib.crc32(body))


def declaring(**entry):
    return sealed({"kind": "kb", "sections": {"a": {"meta": {}, "arrays": {"b": entry}}}})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not a wordshape knowledge base"),
        (b"\x80\x04pickle", "not a wordshape knowledge base"),
        (sealed({})[:-9], "cut short"),
        (sealed({}, version=3), "upgrade wordshape"),
        (sealed(b"[" * 100_000), "header is malformed"),
        (sealed({"kind": "vocab"}), "compiled vocabulary, not a knowledge base"),
        (sealed({"kind": "kb", "sections": {}}), "'knowledge' part is missing"),
        (declaring(type="|O", shape=[1]), "unknown type"),
        (declaring(type="<f4", shape=[2**40, 0]), "declared too large"),
        (declaring(type="<f4", shape=[1000]), "larger than the file"),
        (declaring(type="<f4", shape=[-1]), "malformed shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_name_and_cause(tmp_path, data, message):
    (tmp_path / "bad.kb").write_bytes(data)
    with pytest.raises(FormatError, match=rf"bad\.kb: .*{message}"):
        KnowledgeBase.load(tmp_path / "bad.kb")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "my.kb").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WordshapeError, match="No space left"):
        write_archive(tmp_path / "my.kb", "kb", {"a": Section()})
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("my.kb", b"old")]


WORDS = st.text("abcé水'-", min_size=1, max_size=4)


@settings(derandomize=True, deadline=None)
@given(st.sets(WORDS), WORDS)
def test_the_sorted_dictionary_finds_exactly_its_words(words, other):
    entries = {word: ((word, "x"), ("y",)) for word in words}
    dictionary = Pronunciations.of(entries)
    assert dict(dictionary.items()) == entries == {word: dictionary.get(word.upper()) for word in words}
    assert (other in dictionary) == (other in words)


def craft(section, rng):
    """The section with one setting or array changed as a forger might."""
    names = [*section.meta, *section.arrays]
    name = names[rng.integers(len(names))]
    if name in section.meta:
        values = [None, -1, 2**40, 1e300, "", "x", [], [[]], ["x"] * 3, {}, True]
        return replace(section, meta={**section.meta, name: values[rng.integers(len(values))]})
    array, how = np.atleast_1d(section.arrays[name]).copy(), rng.integers(6)
    if how < 3 and array.size:
        floats = [np.nan, np.inf, -np.inf, 0, -1, 6e4, 3e38, -3e38]
        values = floats if array.dtype.kind == "f" else [-1, 0, 1, 2, 7, 100, 2**31 - 1, -(2**31)]
        with np.errstate(over="ignore"):
            forged = np.array(values[rng.integers(8)]).astype(array.dtype)
        array.flat[rng.integers(array.size) if how else slice(None)] = forged
    elif how == 3:
        axis = rng.integers(array.ndim)
        array = array.take(range(rng.integers(array.shape[axis] + 1) // rng.choice([1, 1000])), axis)
    else:
        array = array[::-1] if how == 4 else np.concatenate([array, array])
    return replace(section, arrays={**section.arrays, name: array})


def test_a_word_marked_single_twice_counts_once_in_memory_and_is_refused_in_a_file(tmp_path, left):
    vocabulary = Vocabulary.load(STORED / "small.vocab")
    doubled = replace(vocabulary, single_words=vocabulary.single_words * 2)
    results = [Recognizer(one, engine="grid", reject=False).recognize(left) for one in (vocabulary, doubled)]
    assert results[0] == results[1]
    doubled.save(tmp_path / "doubled.vocab")
    with pytest.raises(FormatError, match="single twice"):
        Vocabulary.load(tmp_path / "doubled.vocab")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("stored", [STORED / "small.vocab", SECOND / "small.vocab", SECOND / "pieces.vocab"])
def test_a_crafted_vocabulary_is_refused_or_harmless(tmp_path, left, stored):
    sections, refused = read_archive(stored, "vocab"), 0
    filled = [name for name, section in sections.items() if section.meta or section.arrays]
    for seed in range(EXAMPLES):
        rng = np.random.default_rng(seed)
        name = filled[seed % len(filled)]
        write_archive(tmp_path / "crafted.vocab", "vocab", {**sections, name: craft(sections[name], rng)})
        routes = [one for one in ROUTES if name.removeprefix("model/") in one.values()]
        try:
            vocabulary = Vocabulary.load(tmp_path / "crafted.vocab")
            known = ROUTES if stored.parent == STORED else ROUTES[:2]
            for options in routes or [known[0], known[rng.integers(len(known))]]:
                result = Recognizer(vocabulary, reject=False, **options).recognize(left)
                assert 0 <= result.confidence <= 1, (seed, name)
        except WordshapeError:
            refused += 1
    assert EXAMPLES // 4 < refused < EXAMPLES

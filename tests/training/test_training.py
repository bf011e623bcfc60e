from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from wordshape import (
    KnowledgeBase,
    Recognizer,
    Recording,
    TrainingOptions,
    WordshapeError,
    evaluate,
    read_corpus,
    train,
)
from wordshape.training.network import checkpoints
from wordshape.training.network.optimiser import Optimiser

# Three "words" of two hummed vowels each; "no" is spelled like English but is not.
FORMANTS = {"a": (750, 1200), "i": (300, 2300), "u": (320, 800)}
WORDS = {"no": "ia", "да": "au", "水": "ui"}
HMM_ONLY = {"models": (), "base": None}


def hum(vowels, rng):
    pitch, parts = rng.uniform(100, 200), []
    for vowel in vowels:
        time = np.arange(int(rng.uniform(0.15, 0.25) * 16000)) / 16000
        harmonics = np.arange(1, 3500 // pitch) * pitch
        gains = sum(1 / (1 + ((harmonics - formant) / 120) ** 2) for formant in FORMANTS[vowel])
        parts.append(gains @ np.sin(2 * np.pi * np.outer(harmonics, time)))
    samples = np.concatenate([np.zeros(2000), *parts, np.zeros(2000)])
    return 0.1 * samples + rng.normal(0, 1e-3, len(samples))


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    for word, vowels in WORDS.items():
        (tmp_path / "corpus" / word).mkdir(parents=True)
        for take in range(8):
            soundfile.write(tmp_path / "corpus" / word / f"{take}.wav", hum(vowels, rng), 16000)
    (tmp_path / "words.txt").write_text("\n".join(WORDS), encoding="utf-8")
    return tmp_path


def heard(folder, kb, **options):
    recognizer, rng = Recognizer(folder / "words.txt", kb, reject=False, **options), np.random.default_rng(9)
    return [recognizer.recognize(hum(vowels, rng)).text for vowels in WORDS.values()]


def test_one_command_learns_words_in_any_script(folder, cli):
    (folder / "corpus/no/broken.wav").write_text("not audio")
    soundfile.write(folder / "corpus/no/silent.wav", np.zeros(8000), 16000)
    status, out, err = cli("train", folder / "corpus", "-o", folder / "my.kb", "--effort", "0.4")
    assert status == 0
    assert "broken.wav" in out
    assert "silent.wav: it is silent" in out
    assert "Learned 3 words" in out
    assert "Held-out word accuracy: 100.0%" in out
    assert "Training the network" in err
    kb = KnowledgeBase.load(folder / "my.kb")
    assert kb.pronunciations.get("no")[0][0] == "no#1"
    assert "yes" not in kb.pronunciations
    for options in ({}, {"engine": "hmm"}, {"engine": "dtw"}, {"evaluator": "statistical"}):
        assert heard(folder, kb, **options) == list(WORDS)


def test_a_version_1_base_keeps_its_kind_of_network(folder):
    base = Path(__file__).parents[1] / "version1/small.kb"
    kb = train(folder / "corpus", TrainingOptions(base=base, models=("network",))).kb
    assert kb.model("network").meta == {"streams": False, "silence_bias": 4.0}
    assert heard(folder, kb) == list(WORDS)


def test_the_large_base_trains_its_head_too(folder, monkeypatch):
    pytest.importorskip("huggingface_hub")
    monkeypatch.setattr("wordshape.training.trainer._Training._calibrate", lambda *_: None)  # the slow stage
    kb = train(folder / "corpus", TrainingOptions(base="en-large", models=("network",), effort=0.2)).kb
    head = kb.model("encoder")
    alone = kb.with_models({"encoder": replace(head, meta={**head.meta, "weight": 1.0})})
    assert heard(folder, alone) == heard(folder, kb) == list(WORDS)


def test_the_same_seed_gives_the_same_file(folder):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        options = TrainingOptions(base=None, models=("network",), effort=0.02, seed=seed)
        train(read_corpus(folder / "corpus")[::8], options).kb.save(folder / name)
    assert (folder / "a").read_bytes() == (folder / "b").read_bytes() != (folder / "c").read_bytes()


def test_an_interrupted_run_goes_on_where_it_was(folder, monkeypatch):
    monkeypatch.setattr(checkpoints, "INTERVAL_SECONDS", 0)
    monkeypatch.setattr("wordshape.training.trainer._Training._calibrate", lambda *_: None)  # the slow stage
    recordings, steps, step = read_corpus(folder / "corpus")[::8], [], Optimiser.step
    options = TrainingOptions(models=("network",), effort=0.4, checkpoints=folder / "saved")

    def counted(optimiser, *arguments):
        steps.append(optimiser.steps)
        if len(steps) == 3:
            raise KeyboardInterrupt
        step(optimiser, *arguments)

    monkeypatch.setattr(Optimiser, "step", counted)
    with pytest.raises(KeyboardInterrupt):
        train(recordings, options)
    train(recordings, options).kb.save(folder / "resumed")
    assert steps[:4] == [0, 1, 2, 2]
    assert not (folder / "saved").exists()
    train(recordings, options).kb.save(folder / "unbroken")
    assert (folder / "resumed").read_bytes() == (folder / "unbroken").read_bytes()


def test_any_phone_set_works_and_gives_unrecorded_words(folder):
    entries = "no iː ɑ\nда ɑ ʊ\n水 ʊ iː\nnew ɑ iː\nunsayable x\n"
    (folder / "ipa.dict").write_text(entries, encoding="utf-8")
    report = train(folder / "corpus", TrainingOptions(dictionary=folder / "ipa.dict", **HMM_ONLY))
    assert set(report.kb.phones) == {"SIL", "iː", "ɑ", "ʊ"}
    assert not report.learned_words
    assert "unsayable" not in report.kb.pronunciations
    (folder / "words.txt").write_text("no\nда\n水\nnew", encoding="utf-8")
    recognizer = Recognizer(folder / "words.txt", report.kb, reject=False)
    assert recognizer.recognize(hum("ai", np.random.default_rng(3))).text == "new"


@pytest.mark.parametrize(
    ("options", "states"),
    [
        ({"units": "word", "states": 5, "mixtures": 2}, 1 + 3 * 5),
        ({"states": 6, "hmm": "discrete", "codebook": 16}, 1 + 3 * 6),
        ({"units": "letter", "features": "mlp"}, 1 + 3 * 5),
    ],
)
def test_hmm_options(folder, options, states):
    kb = train(folder / "corpus", TrainingOptions(**options, **HMM_ONLY)).kb
    assert kb.tying.state_count == states
    assert heard(folder, kb) == list(WORDS)


def test_a_wrong_label_is_listed(folder):
    (folder / "corpus/да/0.wav").rename(folder / "corpus/no/wrong.wav")
    report = train(folder / "corpus", TrainingOptions(**HMM_ONLY))
    assert [(path.name, reason) for path, reason in report.suspects] == [
        ("wrong.wav", "labelled 'no' but sounds like 'да'")
    ]


def test_nothing_usable_is_an_error_that_says_why(tmp_path):
    (tmp_path / "word").mkdir()
    soundfile.write(tmp_path / "word/a.wav", np.zeros(8000), 16000)
    with pytest.raises(WordshapeError, match=r"a\.wav: it is silent"):
        train(tmp_path)


def test_an_unwritable_output_is_refused_before_training(folder, cli):
    status, _, err = cli("train", folder / "corpus", "-o", folder / "missing/my.kb")
    assert status == 2
    assert "cannot write" in err
    assert "Reading" not in err


def test_numerals_in_transcripts_are_read_as_they_are_said(clips):
    texts = {
        "volume": "Set volume to 42.",
        "dial": "Please call 9173!",
        "lights": "Turn on the (kitchen) lights",
    }
    recordings = [Recording(clips / f"{name}.flac", text) for name, text in texts.items()]
    report = train(recordings, TrainingOptions(models=()))
    assert (report.adapted, report.learned_words, report.recordings) == (True, (), 3)
    assert ("F", "AO", "R", "T", "IY", "T", "UW") in report.kb.pronunciations.get("42")


def test_adapting_english_keeps_its_other_words(corpora):
    recordings = [one for one in read_corpus(corpora / "fsdd/train.tsv") if one.speaker == "nicolas"]
    report = train(recordings[::9], TrainingOptions(models=("network",), effort=0.5))
    assert report.adapted
    assert len(report.learned_words) <= 1  # one of his words is far from its dictionary form
    orders = read_corpus(corpora / "coffee/dev.tsv")[::7]
    assert (
        evaluate(Recognizer(corpora / "coffee/coffee.gram", report.kb, reject=False), orders).accuracy > 0.8
    )

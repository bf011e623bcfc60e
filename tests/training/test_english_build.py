"""The English recipe from end to end, in miniature."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from wordshape import KnowledgeBase, Recognizer, read_corpus
from wordshape.training.english.corpora import MADE, SOURCES, missing_parts
from wordshape.training.network.optimiser import Schedule

pytest.importorskip("torch")
pytest.importorskip("huggingface_hub")


def small_corpora(corpora, folder):
    """Every corpus is a few recordings of AN4, each under a speaker's name of its own."""
    recordings = read_corpus(corpora / "an4/train.tsv")
    for number, source in enumerate(SOURCES):
        rows = [f"{one.path.resolve()}\t{one.text}\t{one.path.stem}" for one in recordings[number::24]]
        manifest = folder / ("work" if source in MADE else "") / source.name / "train.tsv"
        manifest.parent.mkdir(parents=True)
        manifest.write_text("\n".join(["path\ttext\tspeaker", *rows[: None if source.holds_out else 3]]))
    (folder / "commonvoice/untranscribed.tsv").write_text(f"path\n{recordings[20].path.resolve()}\n")
    fading = np.random.default_rng(0).normal(0, 0.1, 4000) * np.geomspace(1, 1e-3, 4000)
    for name in ("noise-train/a.wav", "music-train/a.wav", "rooms/a.wav", "noise/boiler.flac"):
        (folder / name).parent.mkdir()
        soundfile.write(folder / name, fading, 16000)


def test_both_knowledge_bases_are_built(corpora, clips, tmp_path):
    from wordshape.training.english.build import CALIBRATION, Build, Recipe

    assert "rooms" in missing_parts(tmp_path)
    small_corpora(corpora, tmp_path)
    assert not missing_parts(tmp_path)
    calibration = replace(CALIBRATION, fewest_seconds=40, most_seconds=40, fewest_of_each=3, steps=100)
    gentle = Schedule(2, 1, 0.01, 0.01)
    calibrations = calibration, replace(calibration, encoder=None)
    recipe = Recipe(2, Schedule(2, 1, 1.0), 0.5, gentle, gentle, 0.5, 3000, 100, *calibrations)
    start = KnowledgeBase.load()
    small, large = Build(tmp_path, tmp_path / "work", start, recipe, print).knowledge_bases()
    assert set(large.models) - set(small.models) == {"encoder"}
    assert not np.array_equal(*(kb.model("network").arrays["widen"] for kb in (start, small)))
    inherited, own, taken = (kb.model("confidence").arrays["pieces.entry"] for kb in (start, small, large))
    assert np.array_equal(own, taken)
    assert not np.array_equal(own, inherited)
    for kb in (small, large):
        heard = Recognizer(clips / "demo.lex", kb, reject=False).recognize(clips / "lights.flac")
        assert heard.text == "turn on the kitchen lights"

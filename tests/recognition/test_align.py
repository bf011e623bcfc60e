"""`align`: TextGrids that praatio and Praat read, with the words where they were put."""

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from wordshape import Aligner, read_audio


def tier(path, name):
    return textgrid.openTextgrid(str(path), includeEmptyIntervals=False).getTier(name).entries


def test_a_corpus(cli, clips, tmp_path):
    assert cli("align", clips / "clips.tsv", "-o", tmp_path, "--jobs", "2").status == 0
    words, phones = (tier(tmp_path / "volume.TextGrid", name) for name in ("words", "phones"))
    assert " ".join(word.label for word in words) == "set volume to forty two"
    assert [phone.label for phone in phones[:3]] == ["S", "EH", "T"]
    assert (phones[0].start, phones[2].end) == words[0][:2]
    parselmouth = pytest.importorskip("parselmouth")
    grid = parselmouth.read(str(tmp_path / "weather.TextGrid"))
    assert parselmouth.praat.call(grid, "Get tier name", 2) == "phones"


def test_times_follow_the_sound(clips):
    first, second = read_audio(clips / "lights.flac"), read_audio(clips / "volume.flac")
    sound = np.concatenate([np.zeros(16000), first, np.zeros(8000), second])
    words = Aligner().align(sound, "Turn on the kitchen lights. Set volume to forty two!").words
    loud = np.flatnonzero(np.abs(sound) > 0.005) / 16000
    pause = np.diff(loud).argmax()
    found = [words[0].start, words[4].end, words[5].start, words[-1].end]
    assert found == pytest.approx([loud[0], loud[pause], loud[pause + 1], loud[-1]], abs=0.15)


def test_faults_cost_only_their_recordings(cli, clips, tmp_path):
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 16000)
    rows = [
        f"{clips}/lights.flac\tturn on the kitchn lights",
        "gone.wav\tyes",
        "silent.wav\tno",
        f"{clips}/dial.flac\t",
    ]
    (tmp_path / "m.tsv").write_text("\n".join(["path\ttext", *rows]))
    status, _, err = cli("align", tmp_path / "m.tsv", "-o", tmp_path / "out")
    assert status == 1
    assert all(cause in err for cause in ("kitchn", "no such file", "is silent", "no transcript", "0 of 4"))
    (tmp_path / "more.dict").write_text("kitchn K IH CH AH N\n")
    cli("align", tmp_path / "m.tsv", "-o", tmp_path / "out", "--dict", tmp_path / "more.dict")
    assert tier(tmp_path / "out" / "lights.TextGrid", "words")[3].label == "kitchn"


def test_written_text_keeps_its_spelling(clips):
    result = Aligner().align(clips / "volume.flac", "Set volume to — (42).")
    assert [word.word for word in result.words] == ["Set", "volume", "to", "42"]
    assert not result.warnings


def test_a_wrong_transcript_draws_a_warning_and_a_low_score(cli, clips, tmp_path):
    rows = [f"{clips}/lights.flac\tplease water my garden", f"{clips}/volume.flac\tset volume to forty two"]
    (tmp_path / "m.tsv").write_text("\n".join(["path\ttext", *rows]))
    status, _, err = cli("align", tmp_path / "m.tsv", "-o", tmp_path / "out")
    (warning,) = (line for line in err.splitlines() if "does not fit" in line)
    assert status == 0
    assert "lights.flac" in warning
    assert "water" in warning
    _, wrong, right = (
        line.split("\t") for line in (tmp_path / "out" / "scores.tsv").read_text().splitlines()
    )
    assert float(wrong[2]) < 0.1 < float(right[2])
    assert (right[0], len(right[3].split())) == ("volume.TextGrid", 5)

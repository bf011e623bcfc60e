"""Time-point features on signals with known answers, and beside Praat on real vowels."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from wordshape.engine.acoustics.formants import formants
from wordshape.engine.acoustics.labels import label_runs, labels, spoken_span
from wordshape.engine.acoustics.levels import FLOOR_DB, amplitude, band_level, energy, zero_crossings
from wordshape.engine.acoustics.pitch import pitch, voicing
from wordshape.engine.frontend.signal import RATE, Signal

TRACKS = (energy, amplitude, zero_crossings, pitch, voicing, formants, labels)


def tone(hertz, seconds=0.3):
    return np.sin(2 * np.pi * hertz * np.arange(int(seconds * RATE)) / RATE + 0.1)


def vowel(f0=110, resonances=(700, 1200, 2500), seconds=0.3):
    sound = sum(tone(f0 * k, seconds) / k for k in range(1, int(5000 / f0)))
    for hertz in (*resonances, 3500, 4500):
        pole = np.exp((-np.pi * 90 + 2j * np.pi * hertz) / RATE)
        sound = lfilter([1], np.poly([pole, pole.conjugate()]).real, sound)
    return sound / sound.std()


def hiss(seconds):
    return 0.1 * np.diff(np.random.default_rng(0).normal(size=int(seconds * RATE) + 1))


def pause(seconds):
    return 1e-4 * np.random.default_rng(1).normal(size=int(seconds * RATE))


def word():
    parts = [pause(0.3), hiss(0.12), vowel(), 0.1 * vowel(seconds=0.1), pause(0.08), hiss(0.02), pause(0.3)]
    return np.concatenate(parts)


def test_band_levels_share_out_two_tones():
    signal = Signal(tone(500) + 0.1 * tone(3000))
    assert np.median(band_level(signal, 0, 1000)) == pytest.approx(0, abs=0.3)
    assert np.median(band_level(signal, 2500, 3500)) == pytest.approx(-20, abs=0.3)
    least, most, whole = (np.median(band_level(signal, 2500, 3500, how)) for how in ("min", "max", "sum"))
    assert least < most - 30 and whole - 4 < most < whole


def test_bands_above_the_nyquist_frequency_are_quiet_and_finite():
    signal = Signal(word())
    assert np.array_equal(band_level(signal, 4500, 11025), band_level(signal, 4500, 8000))
    assert band_level(signal, 9000, 11025, "min") == pytest.approx(FLOOR_DB)


def test_a_tone_crosses_zero_twice_a_period_whatever_its_offset():
    assert np.median(zero_crossings(Signal(tone(1000) + 5))) == pytest.approx(2000, rel=0.02)


@pytest.mark.parametrize("f0", [65, 110, 220, 440])
def test_pitch_of_a_synthetic_vowel(f0):
    signal = Signal(vowel(f0))
    assert pitch(signal)[4:-4] == pytest.approx(f0, rel=0.02)
    assert voicing(signal)[4:-4].min() > 0.8


@pytest.mark.parametrize("resonances", [(300, 2300, 3000), (700, 1100, 2450), (490, 1350, 1700)])
def test_formants_of_a_synthetic_vowel(resonances):
    found = np.median(formants(Signal(vowel(100, resonances)))[4:-4], axis=0)
    assert found == pytest.approx(resonances, rel=0.06)


def test_noise_has_no_pitch_or_formants():
    signal = Signal(hiss(0.5))
    assert np.isnan(pitch(signal)).all() and np.isnan(formants(signal)).all()


def test_all_five_labels_and_the_span_of_a_word():
    signal = Signal(word())
    names = [name for name, start, end in label_runs(labels(signal)) if end - start > 2]
    assert names == ["gap", "friction", "full", "semi", "gap", "burst", "gap"]
    assert spoken_span(signal) == pytest.approx((30, 92), abs=2)


@pytest.mark.parametrize("gain", [2**-14, 2**15])
@pytest.mark.parametrize("track", TRACKS)
def test_gain_changes_nothing(track, gain):
    np.testing.assert_allclose(track(Signal(gain * word())), track(Signal(word())), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("length", [0, 1, 31, 161, 4000])
@pytest.mark.parametrize("track", TRACKS)
def test_tiny_and_silent_recordings_give_one_value_a_frame(track, length):
    for samples in (np.zeros(length), hiss(1)[:length]):
        signal = Signal(samples)
        assert len(track(signal)) == signal.frames and not np.isinf(track(signal)).any()


def test_pitch_and_formants_agree_with_praat_on_real_vowels(corpora):
    pytest.importorskip("parselmouth")
    benchmark = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "tracks.py"))
    figures = benchmark["compare"](benchmark["spread"](corpora / "an4" / "dev.tsv", 9))
    assert figures["vowel frames"] > 300
    assert figures["voicing agrees, % of frames"] > 90
    for name, least in {"pitch": 95, "F1": 88, "F2": 88, "F3": 80}.items():
        assert figures[f"{name}: within 10%, % of frames"] > least

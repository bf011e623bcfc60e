"""Synthetic speech: isolated words, which read speech lacks, and voices unlike any person's."""

import shutil
import subprocess
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile

from ...kb.knowledge import KnowledgeBase
from ...rules.errors import WordshapeError
from ..data.alignment import Alignment

VOICES = ("ljspeech", "john")
WORDS = 1400
PHONES = range(2, 8)
FORMANT_ACCENTS = ("en-us", "en-us", "en-us", "en-gb")
FORMANT_VOICES = ("", "", "", "+m1", "+m2", "+m3", "+m4", "+m7", "+f1", "+f2", "+f3", "+f4", "+klatt")
FORMANT_SENTENCES = 1000


def varied_words(alignments: Iterable[Alignment], kb: KnowledgeBase) -> list[str]:
    """The commonest short words that are said in only one way."""
    counts = Counter(word for one in alignments for word in one.utterance.words)
    known = ((word, kb.pronunciations.get(word)) for word, _ in counts.most_common() if word.isalpha())
    return [word for word, said in known if len(said) == 1 and len(said[0]) in PHONES][:WORDS]


def synthesize_words(words: Sequence[str], manifest: Path) -> None:
    """Write a corpus in which the Piper voices take turns."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice, SynthesisConfig

    manifest.parent.mkdir(parents=True, exist_ok=True)
    rng, rows = np.random.default_rng(0), ["path\ttext\tspeaker"]
    for turn, name in enumerate(VOICES):
        model = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
        voice = PiperVoice.load(
            *(hf_hub_download("rhasspy/piper-voices", model + end) for end in ("", ".json"))
        )
        for word in words[turn :: len(VOICES)]:
            style = SynthesisConfig(length_scale=rng.uniform(0.95, 1.35))
            spoken = next(iter(voice.synthesize(word + rng.choice([".", ".", "!", "?"]), style)))
            sound = np.pad(spoken.audio_float_array, spoken.sample_rate // 10)
            soundfile.write(manifest.with_name(f"{word}.wav"), sound, spoken.sample_rate)
            rows.append(f"{word}.wav\t{word}\t{name}")
    manifest.write_text("\n".join(rows), encoding="utf-8")


def synthesize_formant_speech(words: Sequence[str], manifest: Path) -> None:
    """Write a corpus of random words by espeak-ng. A voice that fits badly passes for an accent, in which
    a wrong word is forgiven; so the network should know this kind too."""
    if not shutil.which("espeak-ng"):
        raise WordshapeError("the English build needs the program espeak-ng, which is not on the path")
    manifest.parent.mkdir(parents=True, exist_ok=True)
    rng, rows = np.random.default_rng(0), ["path\ttext\tspeaker"]
    for number in range(FORMANT_SENTENCES):
        text = " ".join(rng.choice(words, rng.integers(1, 8)))
        voice = f"{rng.choice(FORMANT_ACCENTS)}{rng.choice(FORMANT_VOICES)}"
        style = ["-v", voice, "-s", str(rng.integers(125, 185)), "-p", str(rng.integers(35, 65))]
        subprocess.run(["espeak-ng", *style, "-w", manifest.with_name(f"{number}.wav"), text], check=True)
        rows.append(f"{number}.wav\t{text}\t{voice}")
    manifest.write_text("\n".join(rows), encoding="utf-8")

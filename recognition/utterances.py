"""What is done to every utterance before and after the engine sees it."""

from typing import TYPE_CHECKING

import numpy as np

from ..audio.containers import Warn
from ..audio.reading import Source, load_audio
from ..audio.reading import seconds as seconds
from ..engine.frontend._frames import largest_size, span_above
from ..engine.options import LONGEST_UTTERANCE_SECONDS
from ..engine.records import updated
from ..engine.result import Phone, Result, Seconds, Word
from ..kb.arrays import Floats

if TYPE_CHECKING:
    from ..engine.decoding.decoder import Decoder

# Far enough below the peak to be padding, and above the ringing that resampling leaves in it.
_DIGITAL_SILENCE = 1e-5


def load_utterance(audio: Source, rate: int | None, channel: int | None, warn: Warn) -> Floats:
    return load_audio(audio, channel=channel, rate=rate, longest=LONGEST_UTTERANCE_SECONDS, warn=warn)


def without_padding(samples: Floats) -> tuple[Floats, int]:
    """The samples without digital silence at either end, and how many were cut from the start."""
    plain = np.ascontiguousarray(samples, np.float32)
    first, end = span_above(plain, _DIGITAL_SILENCE * largest_size(plain))
    return (samples[first:end], first) if end else (samples, 0)


def move_words(words: tuple[Word, ...], offset: Seconds, limit: Seconds) -> tuple[Word, ...]:
    """The words `offset` later, to the millisecond. The last frame may overhang the end, `limit`."""

    def moved(time: Seconds) -> Seconds:
        return min(round(time + offset, 3), limit)

    return tuple(
        word
        if not offset and moved(word.end) == word.end  # its other times are whole frames
        else Word(
            word.word,
            moved(word.start),
            moved(word.end),
            word.confidence,
            tuple(Phone(p.phone, moved(p.start), moved(p.end), p.cost) for p in word.phones),
        )
        for word in words
    )


def decode_utterance(decoder: "Decoder", samples: Floats, position: int = 0) -> Result:
    """The result for samples that begin `position` samples into their file."""
    sound, cut = without_padding(samples)
    result = decoder.decode(sound)
    end = seconds(position + len(samples))
    words = move_words(result.words, seconds(position + cut), end)
    return updated(result, words=words, start=seconds(position), end=end)

"""What all live streams share: chunks of any size, rate and type in, results out."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import cast

import numpy as np

from ..audio.conversion import Converter, as_block, is_bytes
from ..audio.formats.chunks import wav
from ..audio.formats.parts import Bytes
from ..audio.reading import AudioError, seconds
from ..audio.signatures import sniff
from ..engine.result import Result, Seconds
from ..kb.arrays import ArrayLike, Floats
from ..rules.errors import WordshapeError


class ChunkStream(ABC):
    """Times count from the first sample fed. One thread at a time may use a stream."""

    def __init__(self, rate: int, channels: int, channel: int | None) -> None:
        self.monitor: Callable[[Floats], None] | None = None  # is shown the sound, as mono at 16 kHz
        self._rate, self._channels = rate, channels
        self._begun = False
        self._converter = Converter(rate, channels, channel)
        self._spare = b""  # the start of a frame that the next chunk completes
        self._count = 0
        self._finished = False

    @property
    def seconds(self) -> Seconds:
        """How much sound has been taken in."""
        return seconds(self._count)

    def feed(self, chunk: ArrayLike | bytes) -> list[Result]:
        """The results that this chunk completes. It holds samples, or any number of bytes of 16-bit PCM."""
        return list(self._take(self._convert(chunk)))

    def finish(self) -> list[Result]:
        """End the stream, and with it whatever is still being said."""
        return [] if self._finished else list(self.results([self._converter.finish()]))

    def results(self, blocks: Iterable[Floats]) -> Iterator[Result]:
        """Feed blocks that are already mono at 16 kHz, and finish."""
        self._check_open()
        for block in blocks:
            yield from self._take(block)
        self._finished = True
        yield from self._take(np.zeros(0, np.float32), last=True)

    @abstractmethod
    def _process(self, block: Floats, last: bool) -> Iterator[Result]:
        """`block` is mono at 16 kHz. The caller may reuse its memory afterwards."""

    def _take(self, block: Floats, *, last: bool = False) -> Iterator[Result]:
        self._count += len(block)
        if self.monitor:
            self.monitor(block)
        return self._process(block, last)

    def _convert(self, chunk: ArrayLike | bytes) -> Floats:
        self._check_open()
        if is_bytes(chunk):
            data = self._spare + bytes(cast(bytes, chunk))
            if data and not self._begun:
                data, self._begun = self._without_header(data), True
            whole = len(data) - len(data) % (2 * self._channels)
            chunk, self._spare = np.frombuffer(data[:whole], "<i2"), data[whole:]
        block = as_block(chunk, self._channels)
        if block.size and block.shape[1] != self._channels:
            raise AudioError(f"the stream has {self._channels} channels, and this chunk {block.shape[1]}")
        return self._converter.convert(block) if block.size else np.zeros(0, np.float32)

    def _without_header(self, data: bytes) -> bytes:
        """The start of an audio file would be heard as noise, unless it is a WAV file of just this PCM."""
        kind = sniff(data)
        if kind is None:
            return data
        pcm = wav(Bytes(io.BytesIO(data)), 0).pcm if kind == "WAV" else None
        if pcm and (pcm.rate, pcm.channels) == (self._rate, self._channels):
            return data[pcm.start :]
        if kind == "WAV" and not pcm and b"data" not in data:  # too little of the header to judge it by
            return data
        raise AudioError(
            f"this chunk begins an audio file ({kind}), and the stream takes 16-bit PCM at {self._rate} Hz: "
            "give the file to `split` or `spot`"
        )

    def _check_open(self) -> None:
        if self._finished:
            raise WordshapeError("the stream is finished: start another")

"""Finds the words and phrases of a vocabulary within other speech."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ..audio.reading import AudioError, AudioWarning, FilePath, Source, path_of, stream_audio
from ..engine.frontend.signal import RATE
from ..engine.result import Result
from ..kb.arrays import ArrayLike, Floats
from ..kb.knowledge import KnowledgeBase
from ..kb.loading import Lists, VocabularySource, load_vocabulary, open_knowledge
from ..kb.retargeting import retargeted
from ..rules.errors import WordshapeError
from .chunks import ChunkStream
from .keyword_listener import KeywordListener, KeywordModel

DEFAULT_THRESHOLD = 0.5


class SpotStream(ChunkStream):
    """Made by `Spotter.stream`. Its results are the hits."""

    def __init__(self, listener: KeywordListener, rate: int, channels: int, channel: int | None) -> None:
        super().__init__(rate, channels, channel)
        self._listener = listener

    def _process(self, block: Floats, last: bool) -> Iterator[Result]:
        return self._listener.feed(block, last=last)


class Spotter:
    """Every sentence of `vocabulary` is a keyword. It is given as to a `Recognizer`.

    A hit is a `Result` whose confidence is at least `threshold`. The knowledge base `second_opinion`
    listens again to each candidate.
    """

    def __init__(
        self,
        vocabulary: VocabularySource,
        kb: FilePath | KnowledgeBase | None = None,
        *,
        dictionary: FilePath | None = None,
        guess: bool = False,
        lists: Lists | None = None,
        threshold: float = DEFAULT_THRESHOLD,
        second_opinion: FilePath | KnowledgeBase | None = None,
    ) -> None:
        if not 0 <= threshold <= 1:
            raise WordshapeError(f"threshold is a probability from 0 to 1, not {threshold}")
        self.threshold = threshold
        self.vocabulary = load_vocabulary(vocabulary, _named(kb), _named(dictionary), guess, lists)
        self._model = KeywordModel(self.vocabulary)
        self._second_kb = None if second_opinion is None else open_knowledge(_named(second_opinion))
        self._second = KeywordModel(retargeted(self.vocabulary, self._second_kb)) if self._second_kb else None

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Spotter, threshold=self.threshold, second_opinion=self._second_kb), (self.vocabulary,)

    def feed(self, chunk: ArrayLike | bytes) -> list[Result]:
        """The hits that this chunk of the spotter's own stream completes. It is mono at 16 kHz."""
        return self._own.feed(chunk)

    def finish(self) -> list[Result]:
        """The last hits of the spotter's own stream. The next chunk begins a new one."""
        hits = self._own.finish()
        del self._own
        return hits

    def stream(self, rate: int = RATE, *, channels: int = 1, channel: int | None = None) -> SpotStream:
        """A stream of its own for live sound. Several may be fed at once, from different threads."""
        return SpotStream(self.listener(), rate, channels, channel)

    def spot(self, audio: Source, rate: int | None = None, *, channel: int | None = None) -> Iterator[Result]:
        """The hits in a recording of any length. A fault ends them with a result whose status is "error"."""
        path = path_of(audio)
        faults: list[str] = []
        # Each hit waits for the next, since the last one carries the file's warnings.
        held: Result | None = None
        error = None
        try:
            with stream_audio(audio, channel=channel, rate=rate, warn=faults.append) as blocks:
                for hit in self.stream().results(blocks):
                    if held:
                        yield held
                    held = replace(hit, path=path)
        except AudioError as fault:
            error = Result(path, "error", error=str(fault))
        if held:
            yield replace(held, warnings=tuple(faults))
        else:
            for message in faults:
                warnings.warn(f"{path}: {message}" if path else message, AudioWarning, stacklevel=2)
        if error:
            yield error

    def listener(self) -> KeywordListener:
        """The state of one sound, for the streams that are built on it."""
        return KeywordListener(self._model, self.threshold, self._second)

    @cached_property
    def _own(self) -> SpotStream:
        return self.stream()


def _named(source: Any) -> Any:
    """Any path-like object as a string, which may also be a shipped knowledge base's name."""
    return os.fspath(source) if isinstance(source, os.PathLike) else source

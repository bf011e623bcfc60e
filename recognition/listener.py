"""Turns 16 kHz blocks into results: finds each utterance's end with the grammar's help, and decodes it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from ..audio.endpoints import Endpointer, Utterance
from ..audio.reading import remove_offset, seconds
from ..engine.decoding.decoder import Decoder
from ..engine.decoding.online import OnlineDecoder, Progress, Sentence, extensible_states
from ..engine.frontend.signal import HOP, RATE, checked_signal
from ..engine.result import Result
from ..kb.arrays import Bools, Floats
from ..kb.graph import NO_WORD
from ..rules.errors import WordshapeError
from .utterances import decode_utterance, move_words, without_padding


@dataclass(frozen=True)
class PauseOptions:
    """In seconds. The first four are the silences that end an utterance, where the user names none."""

    # People hesitate within a sentence, but not within a word.
    word: float = 0.3  # for a vocabulary of single words
    sentence: float = 0.7
    closed: float = 0.2  # after a sentence that cannot go on; longer than the closure of a plosive
    unfinished: float = 1.6  # after the beginning of a sentence, while the speaker looks for a word
    beginning_cost: float = 3.2  # nats a frame; speech that fits worse begins no sentence of ours
    question_interval: float = 0.1  # between looks at the beam while the sentence is not closed
    network_step: float = 0.08  # between runs of the network; four frames cost little more than one
    idle_step: float = 0.32  # the same while nobody asks for the partial text


PAUSES = PauseOptions()


_GRAMMARS: WeakKeyDictionary[Decoder, tuple[Bools, float]] = WeakKeyDictionary()


def _grammar(decoder: Decoder) -> tuple[Bools, float]:
    """The graph's extensible states, and the default pause."""
    if decoder not in _GRAMMARS:
        vocabulary = decoder.vocabulary
        graph, extensible = vocabulary.graph, extensible_states(vocabulary)
        words = (graph.arc_words != NO_WORD) & (graph.arc_words != vocabulary.skip)
        has_sentences = extensible[graph.targets[words]].any()
        _GRAMMARS[decoder] = extensible, PAUSES.sentence if has_sentences else PAUSES.word
    return _GRAMMARS[decoder]


class Listener:
    """Every decision is taken at a fixed place in the sound, so the sizes of the blocks do not matter.

    With a `pause`, exactly that silence ends an utterance. Positions count from `origin` samples before
    the first block; the samples before `begin`, counted within the blocks, only show the background.
    """

    def __init__(self, decoder: Decoder, pause: float | None, *, origin: int = 0, begin: int = 0) -> None:
        self._decoder, self._origin = decoder, origin
        self._extensible, usual_pause = _grammar(decoder)
        self._pause = usual_pause if pause is None else pause
        network = decoder.network if decoder.streams else None
        self._network = network if network and network.model.stream() else None
        advised = self._network is not None and pause is None
        self._endpointer = Endpointer(self._pause, self if advised else None, begin=begin)
        self._online: OnlineDecoder | None = None
        self._position = -1  # of the utterance that the following are about
        self._hesitations: list[int] = []  # the middles of the pauses that it was allowed, in samples
        self._refused: tuple[int, ...] | None = None  # the closed sentence that failed verification
        self._accepted: Result | None = None

    @property
    def is_busy(self) -> bool:
        """Whether an utterance is under way."""
        return self._endpointer.so_far is not None

    @property
    def partial(self) -> str:
        online = self._catch_up(PAUSES.network_step)
        word_ids = online.progress(provisional=False).word_ids if online else ()
        vocabulary = self._decoder.vocabulary
        return " ".join(vocabulary.words[word] for word in word_ids if word not in vocabulary.decoys)

    def feed(self, block: Floats, *, last: bool = False) -> Iterator[Result]:
        for utterance in self._endpointer.feed(block, last=last):
            yield from self._results(utterance)
            self._online, self._position = None, -1
        if online := self._catch_up(PAUSES.idle_step):
            online.search()

    def time_to_end(self, so_far: Utterance) -> float:
        progress = self._progress(so_far)
        if progress.sentence is not Sentence.CLOSED or progress.word_ids == self._refused:
            return PAUSES.question_interval
        if (wait := round(PAUSES.closed - progress.silence, 3)) > 0:
            return wait
        # Other talk also leads the beam to some end, and must not be chopped up for that.
        result = self._decode(so_far)
        if self._is_confident(result):
            self._accepted = result
            return 0.0
        self._refused = progress.word_ids
        return PAUSES.question_interval

    def extra_pause(self, so_far: Utterance) -> float:
        if self._pause == PAUSES.word:
            return 0.0
        progress = self._progress(so_far)
        begun = progress.word_ids and progress.frame_cost < PAUSES.beginning_cost
        if not begun or progress.sentence is not Sentence.UNFINISHED:
            return 0.0
        self._hesitations.append(len(so_far.samples) - round(self._pause / 2 * RATE / HOP) * HOP)
        return PAUSES.unfinished - self._pause

    def _progress(self, so_far: Utterance) -> Progress:
        online = self._follow(so_far)
        return online.progress(provisional=True) if online else Progress()

    def _catch_up(self, step_seconds: float) -> OnlineDecoder | None:
        """The online decoder of the utterance under way. It may be behind by less than a step."""
        if self._network is None or (so_far := self._endpointer.so_far) is None:
            return None
        step = round(step_seconds * RATE)
        return self._follow(so_far._replace(heard=so_far.heard[: len(so_far.heard) // step * step]))

    def _follow(self, so_far: Utterance) -> OnlineDecoder | None:
        """The online decoder, fed up to here; None if the network does not stream."""
        if so_far.position != self._position:
            self._position, self._hesitations = so_far.position, []
            self._online = self._refused = self._accepted = None
            if self._network and (stream := self._network.model.stream()):
                self._online = OnlineDecoder(
                    self._decoder.vocabulary, self._extensible, self._network, stream
                )
        if self._online:
            self._online.feed(so_far.heard[self._online.fed :])
        return self._online

    def _results(self, utterance: Utterance) -> list[Result]:
        self._follow(utterance._replace(heard=utterance.heard[:0]))
        result = self._accepted or self._decode(utterance)
        if self._is_confident(result):
            return [result]
        if utterance.knock:
            return []
        # A false start must not take the next sentence with it.
        cuts = [cut for cut in self._hesitations if cut + self._pause / 2 * RATE < len(utterance.samples)]
        parts = [
            self._decode_whole(utterance.samples[start:end], utterance.position + start)
            for start, end in pairwise([0, *cuts, len(utterance.samples)] if cuts else [])
        ]
        return parts if any(map(self._is_confident, parts)) else [result]

    def _is_confident(self, result: Result) -> bool:
        return result.status == "ok" and result.confidence >= self._decoder.options.threshold

    def _decode(self, utterance: Utterance) -> Result:
        position, samples = utterance.position, utterance.samples
        signal = checked_signal(remove_offset(samples)) if self._network else None
        # Padding, an offset and clipping are mended on the whole utterance, and change its scores.
        padded = len(without_padding(samples)[0]) < len(samples) - HOP
        if signal is None or padded or not np.array_equal(signal.samples, samples):
            return self._decode_whole(samples, position)
        online = self._follow(utterance)
        assert online is not None
        start, end = seconds(self._origin + position), seconds(self._origin + position + len(samples))
        try:
            result = self._decoder.decode_scored(online.utterance(signal))
        except WordshapeError as error:
            return Result(status="error", error=str(error), start=start, end=end)
        return replace(result, words=move_words(result.words, start, end), start=start, end=end)

    def _decode_whole(self, samples: Floats, position: int) -> Result:
        position += self._origin
        try:
            return decode_utterance(self._decoder, remove_offset(samples), position)
        except WordshapeError as error:
            start, end = seconds(position), seconds(position + len(samples))
            return Result(status="error", error=str(error), start=start, end=end)

"""The library's front door: a vocabulary and options in, results for files and samples out."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..audio.reading import AudioError, FilePath, Source, TooLong, path_of, stream_audio
from ..batch.runs import FileWork, Task, run_tasks
from ..corpus.recordings import Paths, find_recordings
from ..engine.decoding.decoder import Decoder
from ..engine.frontend.signal import RATE
from ..engine.options import LONGEST_UTTERANCE_SECONDS, Options, check_pause
from ..engine.records import updated
from ..engine.result import Result
from ..kb.knowledge import KnowledgeBase
from ..kb.loading import Lists, VocabularySource, load_vocabulary
from ..rules.errors import WordshapeError
from .utterances import decode_utterance, load_utterance

if TYPE_CHECKING:
    from .spotter import Spotter
    from .stream import Stream

TOO_LONG = (
    f"the recording is too long for one utterance (over {LONGEST_UTTERANCE_SECONDS} s): "
    "use --split, or Recognizer.split, to find the utterances in it"
)


class Recognizer:
    """Recognizes the sentences of one vocabulary. A result never depends on earlier calls.

    `vocabulary` is a file, a shipped lexicon's name, phrases in memory or a `Vocabulary`; a faulty one
    raises `WordshapeError`. `lists` fills its rules by name, each from phrases or a word list's file.
    `second_opinion` is a knowledge base that decides doubtful cases. A faulty recording gives
    a result whose status is "error".
    """

    def __init__(
        self,
        vocabulary: VocabularySource,
        kb: FilePath | KnowledgeBase | None = None,
        *,
        dictionary: FilePath | None = None,
        guess: bool = False,
        lists: Lists | None = None,
        second_opinion: FilePath | KnowledgeBase | None = None,
        engine: str = Options.engine,
        evaluator: str = Options.evaluator,
        reject: bool = Options.reject,
        threshold: float = Options.threshold,
        unsure: float = Options.unsure,
        nbest: int = Options.nbest,
        node_budget: int = Options.node_budget,
        realize: bool = Options.realize,
        matching: str = Options.matching,
    ) -> None:
        self.options = Options(
            engine=engine,
            evaluator=evaluator,
            reject=reject,
            threshold=threshold,
            unsure=unsure,
            nbest=nbest,
            node_budget=node_budget,
            realize=realize,
            matching=matching,
        )
        self.vocabulary = load_vocabulary(
            vocabulary,
            kb if kb is None or isinstance(kb, KnowledgeBase) else Path(kb),
            None if dictionary is None else Path(dictionary),
            guess,
            lists,
        )
        if second_opinion is not None and not isinstance(second_opinion, KnowledgeBase):
            second_opinion = KnowledgeBase.load(Path(second_opinion))
        self.second_opinion = second_opinion
        self._decoder = Decoder(self.vocabulary, self.options, second_opinion)

    def __reduce__(self) -> tuple[Any, ...]:
        # The decoder holds compiled state, so another process builds its own.
        return partial(Recognizer, second_opinion=self.second_opinion, **asdict(self.options)), (
            self.vocabulary,
        )

    def recognize(self, audio: Source, rate: int | None = None, *, channel: int | None = None) -> Result:
        """One utterance: a file, or samples at `rate` (16 kHz unless given)."""
        path = path_of(audio)
        warnings: list[str] = []
        try:
            result = decode_utterance(self._decoder, load_utterance(audio, rate, channel, warnings.append))
        except WordshapeError as error:
            return Result(path, "error", error=TOO_LONG if isinstance(error, TooLong) else str(error))
        return updated(result, path=path, warnings=(*result.warnings, *warnings))

    def split(
        self,
        audio: Source,
        rate: int | None = None,
        *,
        channel: int | None = None,
        pause: float | None = None,
    ) -> Iterator[Result]:
        """One result for each utterance of a recording of any length; at least one in all."""
        stream = self.stream(pause=pause)
        path = path_of(audio)
        warnings: list[str] = []
        # Each result waits for the next, since the last one carries the file's warnings.
        held: Result | None = None
        fault = None
        try:
            with stream_audio(audio, channel=channel, rate=rate, warn=warnings.append) as blocks:
                for result in stream.results(blocks):
                    if held:
                        yield held
                    held = replace(result, path=path)
        except AudioError as error:
            fault = Result(path, "error", error=str(error))
        if not held and not fault:
            held = Result(path, "rejected", reason="no speech was found", start=0.0, end=stream.seconds)
        if held:
            yield replace(held, warnings=(*held.warnings, *warnings))
        if fault:
            yield fault

    def stream(
        self,
        rate: int = RATE,
        *,
        channels: int = 1,
        channel: int | None = None,
        pause: float | None = None,
        wake: "Spotter | None" = None,
    ) -> "Stream":
        """A stream to be fed chunks of live sound.

        `pause` seconds without speech end an utterance; without it, the grammar helps to find the end.
        With `wake`, only the utterance after each of its keywords is recognized.
        """
        from .stream import Stream

        return Stream(self._decoder, rate, channels, channel, pause, wake)

    def recognize_files(
        self,
        audio: Paths,
        rate: int | None = None,
        *,
        channel: int | None = None,
        split: bool = False,
        pause: float | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> Iterator[Result]:
        """The results for files, folders and manifests, in order, each as soon as it is known."""
        work = self.file_work(rate, channel, split, pause)
        tasks = map(Task.of, find_recordings(audio))
        with closing(run_tasks(work, tasks, jobs, scheduler)) as results:
            yield from results

    def file_work(
        self,
        rate: int | None = None,
        channel: int | None = None,
        split: bool = False,
        pause: float | None = None,
    ) -> FileWork:
        """What a batch does with each recording."""
        check_pause(pause)
        if split:
            return FileWork(
                partial(self.split, rate=rate, channel=channel, pause=pause), split, rate, sparse=False
            )
        return FileWork(partial(self.recognize, rate=rate, channel=channel), split, rate)

"""The front end, the network and the beam, kept in step with an utterance that is still being spoken."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...kb.arrays import Bools, Floats
from ...kb.graph import NO_WORD
from ...kb.vocabulary import Vocabulary
from ..evaluators.network import NetworkEvaluator
from ..evaluators.raw_scores import RawScores
from ..evaluators.score_stream import ScoreStream
from ..frame_scores import Utterance
from ..frontend.signal import FRAME_SECONDS, Signal
from ..frontend.stacking import STRIDE
from ..hmm._viterbi import Viterbi
from ..hmm.viterbi import DEFAULT_BEAM
from .lattice import DEFAULT_LATTICE


class Sentence(Enum):
    """What the grammar says of the words so far."""

    UNFINISHED = auto()
    EXTENSIBLE = auto()  # complete, but more words may follow
    CLOSED = auto()  # complete, and none may


@dataclass(frozen=True)
class Progress:
    """The beam's best path, before any acoustic rule or verification."""

    word_ids: tuple[int, ...] = ()  # without fillers
    sentence: Sentence = Sentence.UNFINISHED
    silence: float = 0.0  # seconds since its last phone
    frame_cost: float = 0.0  # nats above the best states, for each frame of speech


def extensible_states(vocabulary: Vocabulary) -> Bools:
    """The graph's states from which a word other than a skip word can be reached."""
    graph = vocabulary.graph
    words, sources = graph.arc_words, graph.sources
    extensible = np.zeros(len(graph.final_costs), np.bool_)
    extensible[sources[(words != NO_WORD) & (words != vocabulary.skip)]] = True
    inner = (words == NO_WORD) & (graph.arc_units > 0)
    sources, targets = sources[inner], graph.targets[inner]
    while (reached := extensible[targets] & ~extensible[sources]).any():
        extensible[sources[reached]] = True
    return extensible


class OnlineDecoder:
    """For one utterance. `extensible` is `extensible_states(vocabulary)`, and `stream` is fresh."""

    def __init__(
        self, vocabulary: Vocabulary, extensible: Bools, network: NetworkEvaluator, stream: ScoreStream
    ) -> None:
        self.fed = 0  # samples
        self._vocabulary, self._extensible = vocabulary, extensible
        self._fillers = vocabulary.fillers
        self._model, self._stream = network.model, stream
        costs, beam = network.transitions, DEFAULT_LATTICE.beam
        self._word_cost = costs.word
        self._beam = Viterbi(
            vocabulary.graph, costs.stay, costs.leave, costs.skip, costs.word, beam, DEFAULT_BEAM.most_active
        )
        self._final: list[RawScores] = []
        self._searched = 0  # how many of those the beam has had
        self._pending: RawScores | None = None
        self._peak = np.float32(0)
        self._no_costs = np.zeros((0, len(costs.stay)), np.float32)

    def feed(self, samples: Floats) -> None:
        if len(samples):
            self.fed, self._pending = self.fed + len(samples), None
            if len(scores := self._stream.feed(samples)):
                self._final.append(scores)

    def progress(self, *, provisional: bool) -> Progress:
        """With `provisional`, it also weighs the last frames, whose scores still await the look-ahead."""
        self.search()
        costs = self._costs(self._peek())[0] if provisional else self._no_costs
        totals, path = self._beam.leader(costs)
        if not len(path):
            return Progress()
        graph, (arcs, ends) = self._vocabulary.graph, path.T
        words = [word for word in graph.arc_words[arcs].tolist() if word != NO_WORD]
        spoken = graph.arc_units[arcs] > 0
        if not spoken.any():
            return Progress()
        state, sentence = graph.targets[arcs[-1]], Sentence.UNFINISHED
        if np.isfinite(graph.final_costs[state]):
            sentence = Sentence.EXTENSIBLE if self._extensible[state] else Sentence.CLOSED
        first = int(spoken.argmax())  # what went before the first word may be any noise
        cost = totals[-1] - (totals[first - 1] if first else 0)
        acoustic = cost - self._word_cost * len(words) - graph.arc_costs[arcs[first:]].sum()
        return Progress(
            tuple(word for word in words if word not in self._fillers),
            sentence,
            int(ends[-1] - ends[spoken][-1]) * STRIDE * FRAME_SECONDS,
            float(acoustic / np.diff(ends, prepend=0)[spoken].sum()),
        )

    def search(self) -> None:
        """Take the beam through the frames whose scores are final."""
        for scores in self._final[self._searched :]:
            costs, self._peak = self._costs(scores)
            self._beam.feed(costs)
        self._searched = len(self._final)

    def utterance(self, signal: Signal) -> Utterance:
        """`signal` holds the samples that were fed, or the first of them."""
        frames = -(-signal.frames // STRIDE)
        pending = [self._peek()] if sum(map(len, self._final)) < frames else []
        scores = RawScores.joined([*self._final, *pending])[:frames]
        return Utterance(signal, self._model.utterance_scores(scores, signal))

    def _peek(self) -> RawScores:
        if self._pending is None:
            self._pending = self._stream.peek()
        return self._pending

    def _costs(self, scores: RawScores) -> tuple[Floats, np.float32]:
        """The silence bias is measured from the loudest frame so far, which is returned too."""
        peaks = np.maximum.accumulate(np.append(self._peak, scores.power))
        return self._model.biased_costs(scores, peaks[1:]), peaks[-1]

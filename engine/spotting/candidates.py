"""Frame scores to candidates: every place where a sentence of the vocabulary fits at all."""

from dataclasses import dataclass

import numpy as np

from ...kb.arrays import Bools, Doubles, Floats, Ints, NDArray
from ...kb.vocabulary import Vocabulary
from ..evaluators.raw_scores import RawScores
from ._search import KeywordSearch
from .options import KEYWORD_SEARCH, KeywordSearchOptions

Longs = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Candidates:
    """In the order of their ends. Candidate c has the phones edges[c]..edges[c + 1]."""

    path_costs: Floats
    pause_before: Doubles  # from 0 (speech) to 1
    pause_after: Doubles
    edges: Longs
    # For each phone:
    phones: Ints
    words: Ints  # the word that it completes, or NO_WORD
    starts: Longs  # in 20 ms frames
    ends: Longs
    costs: Floats  # acoustic, over all its frames
    posteriors: Doubles  # its own, as a mean
    silences: Doubles  # that of silence


def usable_arcs(vocabulary: Vocabulary) -> Bools:
    """A keyword is found wherever it lies, so fillers are not needed. Nor is silence after its end."""
    graph = vocabulary.graph
    last = (np.diff(graph.offsets) == 1)[graph.sources] & (graph.arc_units == 0)
    return np.asarray(~np.isin(graph.arc_words, list(vocabulary.fillers)) & ~last)


class CandidateSearch:
    """For one sound of any length. `usable` is `usable_arcs(vocabulary)`."""

    def __init__(
        self, vocabulary: Vocabulary, usable: Bools, options: KeywordSearchOptions = KEYWORD_SEARCH
    ) -> None:
        self._graph, self._options = vocabulary.graph, options
        self._search = KeywordSearch(self._graph, usable, options)
        self._context = options.context_frames[1]
        # The recent posteriors, with the level in dB as a last column. Silence lies around the sound.
        self._silence = np.zeros((self._context, len(vocabulary.kb.phones) + 1), np.float32)
        self._silence[:, 0], self._silence[:, -1] = 1, -200
        self._recent = [self._silence]
        self._first = -self._context  # the frame that those begin with
        self._held = self._context

    @property
    def frame(self) -> int:
        return self._search.frame

    def feed(self, scores: RawScores) -> tuple[Floats, Longs]:
        """Returns for each frame the cost of the cheapest path that is under way, and its first frame."""
        costs, posteriors = scores.costs, scores.posteriors
        needed = self._options.longest_frames + 3 * self._context
        if self._held > 2 * needed:
            self._recent = [np.concatenate(self._recent)[-needed:].copy()]
            self._first, self._held = self._first + self._held - needed, needed
        self._recent.append(np.column_stack([posteriors, 10 * np.log10(scores.power + np.float32(1e-20))]))
        self._held += len(posteriors)
        weight = np.float32(self._options.posterior_weight)
        state_costs = costs - costs.min(axis=1, keepdims=True)
        state_costs *= 1 - weight
        return self._search.feed(state_costs, -weight * np.log(posteriors + np.float32(1e-6)))

    def take(self, *, last: bool = False) -> Candidates | None:
        """Those whose context has been fed; with `last`, all."""
        if last:
            self._search.interrupt()
            self._recent.append(self._silence)
        found = self._search.take(self.frame - (0 if last else self._context))
        if found is None:
            return None
        path_costs, edges, steps, costs = found
        arcs, starts, ends = steps.T
        phones = self._graph.units[self._graph.arc_units[arcs], 0]
        self._recent = [np.concatenate(self._recent)]
        first = int(starts.min()) - self._context
        recent = self._recent[0][first - self._first :]
        sums = np.zeros((len(recent) + 1, recent.shape[1]))
        np.cumsum(recent, axis=0, dtype=np.float64, out=sums[1:])

        def mean(column: Ints | int, start: Longs, end: Longs) -> Doubles:
            return np.asarray((sums[end - first, column] - sums[start - first, column]) / (end - start))

        (near, far), opening, closing = self._options.context_frames, starts[edges[:-1]], ends[edges[1:] - 1]
        level = mean(-1, opening, closing)

        def pause(start: Longs, end: Longs) -> Doubles:
            quiet = np.interp(level - mean(-1, start, end), self._options.pause_db, (0, 1))
            return np.asarray(np.maximum(mean(0, start, end), quiet))

        return Candidates(
            path_costs,
            pause(opening - far, opening - near),
            pause(closing + near, closing + far),
            edges,
            phones,
            self._graph.arc_words[arcs],
            starts,
            ends,
            costs,
            mean(phones, starts, ends),
            mean(0, starts, ends),
        )

"""How the clips fare with one set of remedies."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....engine.confidence.model import sentence_confidence, threshold_shift
from ....engine.confidence.options import DEFAULT_CONFIDENCE
from ....engine.decoding.decoder import Decoder
from ....engine.decoding.passes import Request, SearchPass, rule_scorer_of
from ....engine.hypothesis import Hypothesis, Step
from ....engine.options import Options
from ....kb.arrays import Doubles
from ....kb.graph import NO_WORD
from ....kb.vocabulary import Vocabulary
from .base import Base
from .clips import Clip, Words, spelled
from .options import MENDING
from .remedies import Remedy

Ranking = tuple[Hypothesis, ...]
Score = tuple[float, float]  # whether a clip is an error, and its smooth loss


class Verdict(NamedTuple):
    """A clip's best hypothesis, verified. It holds for any thresholds."""

    wanted: bool  # the clip should be accepted
    right: bool = False
    words: Words = ()
    word_log_odds: Sequence[float] = ()
    rest: float = 0.0  # 0 if it is rejected at any threshold

    def confidence(self, shifts: Mapping[str, float]) -> float:
        if not (self.rest and self.words):
            return 0.0
        own = [shifts.get(word, 0.0) for word in self.words]
        return float(sentence_confidence(self.word_log_odds, own, self.rest))

    def score(self, shifts: Mapping[str, float]) -> Score:
        confidence = self.confidence(shifts)
        accepted = confidence >= Options.threshold
        power = 1 / MENDING.softness
        acceptance = confidence**power / (confidence**power + (1 - confidence) ** power)
        if self.right:
            return not accepted, 1 - acceptance
        return (True, 1 + MENDING.wrong_accept_extra * acceptance) if self.wanted else (accepted, acceptance)


@dataclass(frozen=True, eq=False)
class Trial:
    base: Base
    clips: Sequence[Clip]
    remedies: tuple[Remedy, ...]
    decoder: Decoder
    rankings: list[Ranking]
    verdicts: list[Verdict]
    verified: list[dict[Hashable, Verdict]]  # for each clip; shared by all the trials that follow

    @classmethod
    def start(cls, base: Base, clips: Sequence[Clip]) -> "Trial":
        """No clip is decoded yet."""
        verdicts = [Verdict(clip.wanted) for clip in clips]
        return cls(
            base, clips, (), Decoder(base.vocabulary), [()] * len(clips), verdicts, [{} for _ in clips]
        )

    @property
    def vocabulary(self) -> Vocabulary:
        return self.decoder.vocabulary

    @cached_property
    def ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.vocabulary.words)}

    @cached_property
    def shifts(self) -> dict[str, float]:
        words = self.vocabulary.words
        return {words[word]: threshold_shift(own) for word, own in self.vocabulary.thresholds.items()}

    @cached_property
    def scores(self) -> Doubles:
        """Of shape (clips, 2): a `Score` for each."""
        return np.array([verdict.score(self.shifts) for verdict in self.verdicts], np.float64)

    @property
    def errors(self) -> int:
        return int(self.scores[:, 0].sum())

    def changed(self, remedies: Sequence[Remedy], touched: Iterable[int] = ()) -> "Trial":
        """With other remedies. Only the `touched` clips are decoded again."""
        decoder = Decoder(self.base.extended(remedies))
        trial = replace(self, remedies=tuple(remedies), decoder=decoder, verdicts=list(self.verdicts))
        trial = replace(trial, rankings=trial.renumbered(self.rankings, self.vocabulary))
        for index in touched:
            trial.decode(index)
        return trial

    def decode(self, index: int) -> None:
        self.rankings[index] = self.search(index)
        self.verdicts[index] = self.verify(index, self.rankings[index])
        vars(self).pop("scores", None)

    def search(
        self, index: int, listed: int = MENDING.listed, margin: float = MENDING.list_margin
    ) -> Ranking:
        utterance, rules = self.clips[index].utterance, self.vocabulary.rules
        if utterance.scores is None:  # it is silent
            return ()
        scorer = rule_scorer_of(rules, utterance.signal)
        request = Request(listed, margin, rule_scorer=scorer, fillers=self.vocabulary.fillers)
        return tuple(self.search_pass.rank(utterance, self.vocabulary.graph, request).hypotheses)

    @cached_property
    def search_pass(self) -> SearchPass:
        assert self.decoder.network
        return SearchPass(self.decoder.network)

    def verify(self, index: int, ranking: Ranking) -> Verdict:
        clip = self.clips[index]
        if not ranking:
            return Verdict(clip.wanted)
        # Most changes leave a clip's leading hypotheses as they were.
        names, best_cost = self.vocabulary.words, ranking[0].cost
        head = ((one.steps, round(one.cost - best_cost, 2)) for one in _head(ranking))
        key = (*head, *(names[word] for word in ranking[0].word_ids))
        if key not in self.verified[index]:
            self.verified[index][key] = self._verify(clip, ranking)
        return self.verified[index][key]._replace(wanted=clip.wanted)

    def _verify(self, clip: Clip, ranking: Ranking) -> Verdict:
        found, best = self.decoder.verify(clip.utterance, ranking), ranking[0].word_ids
        words, right = spelled(self.vocabulary, best), clip.is_right(self.vocabulary, best)
        rest = found.rest if found.decoy is None and len(found.word_log_odds) else 0.0
        return Verdict(clip.wanted, right, words, found.word_log_odds, rest)

    def rescore(self, index: int, hypotheses: Iterable[Hypothesis]) -> Score:
        """The clip's score if these were its hypotheses."""
        cheapest: dict[tuple[int, ...], Hypothesis] = {}
        for one in sorted(hypotheses, key=lambda one: one.cost):
            cheapest.setdefault(one.word_ids, one)
        ranking = tuple(cheapest.values())
        (error, loss), now = self.scores[index], self.rankings[index]
        if ranking and now and ranking[0].steps == now[0].steps:
            margin, old_margin = _margin(ranking), _margin(now)
            if self.verdicts[index].right:
                harmless = margin >= min(old_margin, MENDING.safe_margin)
            else:
                harmless = margin <= old_margin
            if abs(margin - old_margin) < 1e-3 or (harmless and loss < MENDING.settled_loss):
                return error, loss
        return self.verify(index, ranking).score(self.shifts)

    def renumbered(self, rankings: Sequence[Ranking], source: Vocabulary) -> list[Ranking]:
        """Hypotheses of another vocabulary with this one's word ids; those with a word that it lacks go."""
        if self.vocabulary.words[: len(source.words)] == source.words:
            return list(rankings)
        new = {old: self.ids[word] for old, word in enumerate(source.words) if word in self.ids}
        new[NO_WORD] = NO_WORD

        def moved(one: Hypothesis) -> Hypothesis:
            if all(new[word] == word for word in one.word_ids):
                return one
            return replace(one, steps=tuple(step._replace(word=new[step.word]) for step in one.steps))

        return [tuple(moved(one) for one in ones if new.keys() >= set(one.word_ids)) for ones in rankings]

    def phones(self, steps: Iterable[Step]) -> tuple[str, ...]:
        return tuple(self.vocabulary.kb.phones[step.phone] for step in steps)

    def uses(self, hypothesis: Hypothesis, remedy: Remedy) -> bool:
        word = self.ids.get(remedy.word or "")
        if word not in hypothesis.word_ids:
            return False
        own = (steps for steps in hypothesis.words() if steps[-1].word == word)
        return remedy.kind != "variant" or remedy.phones in map(self.phones, own)

    def is_settled(self, index: int) -> bool:
        return bool(self.scores[index, 1] < MENDING.settled_loss)

    def open_to(self, remedy: Remedy) -> list[int]:
        """The clips that a new variant or decoy can mend or spoil."""
        word, found = self.ids.get(remedy.word or ""), []
        for index, (clip, ranking) in enumerate(zip(self.clips, self.rankings, strict=True)):
            if remedy.kind == "decoy":
                is_open = clip.wanted or not self.is_settled(index)
            elif remedy.word in (clip.sentence or ()):
                is_open = not self.is_settled(index)
            else:
                is_open = any(word in one.word_ids for one in _head(ranking))
            found += [index] * is_open
        return found

    def sampled(self, clips: Collection[int]) -> list[int]:
        """For screening: all that are unsettled, and a bounded share of the others."""
        settled = [index for index in clips if self.is_settled(index)]
        stride = -(-len(settled) // MENDING.screened_clips) or 1
        return sorted(set(clips).difference(settled).union(settled[::stride]))

    def within_reach(self, remedy: Remedy) -> list[int]:
        """The clips whose verdict can depend on a remedy, if their lists hold what it acts on."""
        if remedy.kind == "threshold":
            return []
        adds_paths = remedy.kind in ("variant", "decoy")
        heads = (_head(ranking, remedy.reach) for ranking in self.rankings)
        return [
            index
            for index, head in enumerate(heads)
            if (adds_paths or len(head) > 1) and any(self.uses(one, remedy) for one in head)
        ]


def favoured(hypothesis: Hypothesis, word: int, nats: float) -> Hypothesis:
    uses = hypothesis.word_ids.count(word)
    return replace(hypothesis, cost=hypothesis.cost - nats * uses) if uses and nats else hypothesis


def on_scale(paths: Iterable[Hypothesis], found: Ranking, ranking: Ranking) -> list[Hypothesis]:
    """`paths` from the list `found`, with costs that compare with `ranking`'s: a bias moves all of them."""
    costs = {one.steps: one.cost for one in ranking}
    offset = next((costs[one.steps] - one.cost for one in found if one.steps in costs), 0.0)
    return [replace(one, cost=one.cost + offset) for one in paths]


def _margin(ranking: Ranking) -> float:
    head = _head(ranking)
    return head[1].cost - head[0].cost if len(head) > 1 else DEFAULT_CONFIDENCE.widest_margin


def _head(ranking: Ranking, slack: float = 0.0) -> Ranking:
    """The hypotheses that verification looks at."""
    widest = DEFAULT_CONFIDENCE.widest_margin + slack
    return tuple(one for one in ranking if one.cost - ranking[0].cost < widest)

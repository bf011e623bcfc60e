"""One way through the graph, as the search and the HMM both return it."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..kb.graph import NO_WORD

if TYPE_CHECKING:
    from .rule_scoring.scorer import RuleScorer

WHOLE_WORD = -1  # the phone of a step that a whole-word engine made


class Step(NamedTuple):
    """A phone over the 10 ms frames start..end."""

    phone: int
    start: int
    end: int
    cost: float  # acoustic alone
    word: int  # the word that it completes, or NO_WORD


@dataclass(frozen=True)
class Hypothesis:
    """One path through the graph, with its times."""

    cost: float  # acoustic, grammar and rule costs together
    steps: tuple[Step, ...]

    @cached_property
    def word_ids(self) -> tuple[int, ...]:
        return tuple([step.word for step in self.steps if step.word != NO_WORD])

    def words(self, fillers: Container[int] = ()) -> list[tuple[Step, ...]]:
        """The steps of each word but the `fillers`, without the silence between words."""
        return [word for word in self._words if word[-1].word not in fillers]

    @cached_property
    def _words(self) -> list[tuple[Step, ...]]:
        words, first = [], 0
        for at, (phone, _, _, _, word) in enumerate(self.steps):
            if word != NO_WORD:
                words.append(self.steps[first : at + 1])
                first = at + 1
            elif phone == 0 and first == at:
                first += 1
        return words

    def rules_cost(self, rule_scorer: "RuleScorer") -> float:
        """What the acoustic rules add; infinite if one forbids the hypothesis."""
        phones = sum(rule_scorer.phone_cost(step.phone, step.start, step.end) for step in self.steps)
        return phones + sum(
            rule_scorer.word_cost(word[-1].word, word[0].start, word[-1].end) for word in self.words()
        )

"""One way through the graph, as the search and the HMM both return it."""

from collections.abc import Container
from dataclasses import dataclass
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
    cost: float  # acoustic, grammar and rule costs together
    steps: tuple[Step, ...]

    @property
    def word_ids(self) -> tuple[int, ...]:
        return tuple(step.word for step in self.steps if step.word != NO_WORD)

    def words(self, fillers: Container[int] = ()) -> list[tuple[Step, ...]]:
        """The steps of each word but the `fillers`, without the silence between words."""
        words: list[tuple[Step, ...]] = []
        pending: list[Step] = []
        for step in self.steps:
            if pending or step.phone != 0 or step.word != NO_WORD:
                pending.append(step)
            if step.word != NO_WORD:
                if step.word not in fillers:
                    words.append(tuple(pending))
                pending = []
        return words

    def rules_cost(self, rule_scorer: "RuleScorer") -> float:
        """What the acoustic rules add; infinite if one forbids the hypothesis."""
        phones = sum(rule_scorer.phone_cost(step.phone, step.start, step.end) for step in self.steps)
        return phones + sum(
            rule_scorer.word_cost(word[-1].word, word[0].start, word[-1].end) for word in self.words()
        )

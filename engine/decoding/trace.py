"""Everything that the decoder weighed for one recording, for `explain`."""

from dataclasses import dataclass

from ...kb.vocabulary import Vocabulary
from ..frontend.signal import Signal
from ..hypothesis import Hypothesis
from ..result import Result
from ..search.problem import Outcome
from .verification import UNVERIFIED, Verification


@dataclass(frozen=True, eq=False)
class Expectation:
    """How the text that the author expected would have fared."""

    text: str
    # Its best segmentation. If a `require` forbids them all, the best without the rules.
    hypothesis: Hypothesis | None = None
    forbidden: bool = False
    problem: str | None = None  # why it could not have been the answer


@dataclass(frozen=True, eq=False)
class Trace:
    """A result, with all that `explain` needs to show how it came about."""

    vocabulary: Vocabulary  # over the knowledge base that decided
    signal: Signal
    result: Result
    # The deciding engine's hypotheses, best first, its boundaries and its work. A whole-word engine
    # gives one step a hypothesis, with the phone WHOLE_WORD.
    outcome: Outcome
    threshold: float
    verification: Verification = UNVERIFIED
    backstop: str | None = None  # why the HMM took over
    note: str | None = None  # a whole-word engine's or the realization layer's remark
    expected: Expectation | None = None
    first_opinion: Result | None = None  # if a second knowledge base decided

"""The settings of recognition, with their defaults."""

from dataclasses import dataclass

from ..rules.errors import WordshapeError

ENGINES = ("auto", "search", "hmm", "grid", "image", "dtw")
EVALUATORS = ("network", "c45", "statistical")
MOST_ALTERNATIVES = 1000
LONGEST_UTTERANCE_SECONDS = 120


@dataclass(frozen=True)
class Options:
    """How utterances are decoded and accepted."""

    engine: str = "auto"
    evaluator: str = "network"
    reject: bool = True
    threshold: float = 0.5  # a result with less confidence is rejected
    unsure: float = 0.0  # with `auto`: under this confidence the HMM gives a second opinion
    nbest: int = 1
    node_budget: int = 2_000_000  # search nodes for one utterance before the HMM takes over
    realize: bool = False  # with the HMM engine: let an image confirm a word of its ranking
    matching: str = "correlation"  # the image engine's matcher: correlation or ot-mach

    def __post_init__(self) -> None:
        choices = {"engine": ENGINES, "evaluator": EVALUATORS, "matching": ("correlation", "ot-mach")}
        for name, known in choices.items():
            if getattr(self, name) not in known:
                raise WordshapeError(f"unknown {name} '{getattr(self, name)}': choose {', '.join(known)}")
        for name in ("threshold", "unsure"):
            if not 0 <= getattr(self, name) <= 1:
                raise WordshapeError(f"{name} is a probability from 0 to 1, not {getattr(self, name)}")
        if not 1 <= self.nbest <= MOST_ALTERNATIVES:
            raise WordshapeError(f"nbest must be from 1 to {MOST_ALTERNATIVES}, not {self.nbest}")
        if not 1 <= self.node_budget <= 50_000_000:
            raise WordshapeError(f"the node budget must be from 1 to 50,000,000, not {self.node_budget}")


def check_pause(pause: float | None) -> None:
    if pause is not None and not 0.1 <= pause <= 10:
        raise WordshapeError(f"the pause that ends an utterance is from 0.1 to 10 s, not {pause}")

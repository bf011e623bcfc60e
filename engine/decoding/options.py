"""The constants of the decoder."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DecodingOptions:
    """How many hypotheses are ranked, and when an utterance gets a second look."""

    verified: int = 4  # hypotheses, even when one is wanted, since the nearest competitor may mean the same
    explained: int = 5
    realized: int = 5  # among which the realization layer chooses
    # Under this confidence, the search runs again without "um" and background talk. Its answer must pass it.
    retried: float = 0.5
    sure: float = 0.5  # under this confidence, or the threshold, a second opinion is asked for
    sure_margin: float = 6.0  # nats; it is also asked for if a competitor is closer


DECODING = DecodingOptions()

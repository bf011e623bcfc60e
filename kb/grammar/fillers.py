"""Words that are heard and left out of the result: garbage and skip words."""

from dataclasses import dataclass

GARBAGE, SKIP = "<GARBAGE>", "<SKIP>"  # as `Vocabulary.words` has them


@dataclass(frozen=True)
class FillerOptions:
    # Nats for each phone. Free phones fit any speech at least as well as its words do, so without a
    # cost garbage would take the words' place. At a higher one a longer choice takes garbage's: "iced
    # mocha" for "ounce mocha".
    garbage_cost: float = 6.0
    # Nats for each skip word: one that a phrase has too is heard as the phrase's, and none is heard in noise.
    skip_cost: float = 4.0


OPTIONS = FillerOptions()

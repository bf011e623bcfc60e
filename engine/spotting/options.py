"""The constants of keyword spotting. A frame is 20 ms, and costs are in nats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KeywordSearchOptions:
    # A frame costs a blend of its state's cost, which knows the context, and its phone's -log posterior,
    # which knows that silence is likelier than any weak consonant.
    posterior_weight: float = 0.3
    ceiling: float = 9.0  # of that cost, so that one click cannot end a path
    skip_cost: float = 2.0  # for leaving out one of a phone's states
    frame_bonus: float = 2.1  # the filler's cost; true phones mostly cost less, and others more
    phone_bonus: float = 2.5  # lets a path outlast one badly said phone
    pause_cost: float = 0.3  # for each frame of silence between the words of a phrase
    beam: float = 7.0  # a path that costs more is dropped; the work grows quickly with it
    candidate_cost: float = -10.0  # no dearer sentence is worth calibrating
    longest_frames: int = 400  # of a phrase; it bounds the memory
    # A pause beside a candidate shows that it is not part of a longer word. It is looked for between these
    # distances. The second also delays each hit.
    context_frames: tuple[int, int] = (2, 9)
    # The network takes reverberation and far voices for phones. So sound counts as a pause, too, as its
    # mean level falls through this range under the candidate's.
    pause_db: tuple[float, float] = (4.0, 14.0)


@dataclass(frozen=True)
class SelectionOptions:
    overlap_frames: int = 3  # two hits may share this many, as neighbouring words do
    rival_slack: float = 8.0  # a hit waits for an overlapping path that costs at most this much more
    bias_weight: float = 0.25  # log odds for each nat of a word's bias, as for the search's own costs
    second_opinion_log_odds: float = 3.0  # candidates this far under the threshold get a second opinion too


KEYWORD_SEARCH = KeywordSearchOptions()
SELECTION = SelectionOptions()

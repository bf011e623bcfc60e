"""The constants of verification. Stored confidence models were fitted with these values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConfidenceOptions:
    """Costs are in nats, and frames are 20 ms long."""

    widest_margin: float = 16.0  # a competitor further behind changes nothing
    close_margin: float = 5.0  # a competitor this close is named in a rejection's reason
    # When the words are realigned, a frame between them costs at most this. Speech that the sentence
    # lacks then falls into a gap, where it can be measured, and does not stretch its neighbours.
    gap_cost: float = 4.0
    hesitation_discount: float = 2.0  # off that cost, for a frame of "um"
    garbage_cost: float = 2.5  # of a frame where the grammar allows any speech: above a fitting word's
    skip_cost: float = 1.0  # of leaving out a state, as in the search
    # What "um", "uh", "er" and breathing sound like, in ARPAbet and in the IPA.
    hesitation_phones: tuple[str, ...] = ("AH", "AA", "ER", "M", "HH", "ə", "ʌ", "m", "h")


DEFAULT_CONFIDENCE = ConfidenceOptions()

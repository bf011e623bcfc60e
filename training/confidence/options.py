"""The constants of calibration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EncoderOptions:
    """Learning an alignment encoder needs many hours of speech, by many speakers."""

    width: int = 48
    hidden: int = 64
    blocks: int = 3
    taps: int = 3
    codes: int = 16
    jitter: float = 0.2  # the most that is added to an input, or taken from it
    rate: float = 0.4
    decay: float = 0.004  # a step's share of each weight, over the rate


@dataclass(frozen=True)
class CalibrationOptions:
    # The examples. Shares are of them all.
    most_seconds: float = 4500.0  # of sound to be scored, which is most of the work
    fewest_seconds: float = 300.0
    reuse: float = 8.0  # times that a second of a small corpus is heard, differently each time
    learned_ratio: float = 3.0  # seconds of the network's training speech, if given, for each held out
    longest_seconds: float = 7.0  # of a recording that is taken whole
    whole_share: float = 0.45  # the others are runs of words
    joined_share: float = 0.1  # several by one speaker, with pauses
    speechless_share: float = 0.03
    distracted_share: float = 0.35
    disturbed_share: float = 0.4  # by a room and noise
    trimmed_share: float = 0.15  # of the runs of words: an editor has cut off their faint edges
    respeeded_share: float = 0.4  # played faster or slower, which makes another voice
    log_speed: float = 0.13  # at most
    narrowband_share: float = 0.15  # recorded at 8 kHz
    background_db: tuple[float, float] = (-26.0, -11.0)  # of other people's talk
    # A network that learned fewer words than this tells each from the others far too easily, so garbled
    # speech stands in for the words that it never heard.
    few_words: int = 500
    garbled_share: float = 0.15

    # The trials.
    near_misses: int = 2  # of each kind for each example
    group: int = 24  # examples that share lists of phrases, as building a graph costs more than a search
    confusion_share: float = 0.2  # of the sound, from which the phones' confusions are counted first
    confusion_prior: float = 20.0  # frames of each phone's counts that are assumed

    # The fit. The weights set the odds of a wrong sentence, and so what the threshold 0.5 means.
    near_miss_weight: float = 0.1  # against the true sentence's 1
    incomplete_weight: float = 0.12
    # A word that is missing at either end weighs this much more. "Don't" stands there, and so does "um".
    outer_word_weight: float = 6.0
    confused_weight: float = 0.25
    # Near misses weigh this much more for the speech that fits its transcript best, and this much less
    # for the worst. Otherwise a strong accent, in which a near miss cannot be told, would be
    # refused half the time.
    accent_tilt: float = 8.0
    command_weight: float = 8.0  # of other speech that is heard as a one-word command
    garbage_weight: float = 1.0  # of words that are wrongly found amid garbage
    word_weight: float = 0.1  # of the words' likelihood, beside the sentences'
    wrong_labels: float = 0.01  # the share of transcripts that are taken to be wrong
    # The trials forgive a word that is plainly another, as some true ones sound so too. So a fixed
    # unit takes up to `veto` off its log odds, and half of that where its "worst stretch" is about 37 nats.
    veto: float = 7.0
    vetoed_stretch: float = 5.2
    veto_steepness: float = 3.0
    fewest_of_each: int = 15  # right and wrong trials
    word_width: int = 16  # hidden units
    gap_width: int = 6
    encoder: EncoderOptions | None = None  # to learn a new one
    dropout: float = 0.25  # the share of trials that must do without the encoder's codes
    steps: int = 2000
    batch: int = 192  # trials
    learning_rate: float = 0.02
    shrinkage: float = 8.0  # the precision of the prior of each standardised weight


DEFAULT_CALIBRATION = CalibrationOptions()

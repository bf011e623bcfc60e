"""Verification and the words with a role, on frame scores that say exactly what the test plants."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from wordshape import Recognizer, Vocabulary, WordshapeError
from wordshape.engine.confidence.features import GAP_FEATURES, WORD_FEATURES, FeatureExtractor, Sentence
from wordshape.engine.confidence.harmless import harmless_shares, rescored_alone
from wordshape.engine.confidence.margins import Margin
from wordshape.engine.confidence.model import Classifier, ConfidenceModel
from wordshape.engine.confidence.options import DEFAULT_CONFIDENCE
from wordshape.engine.decoding.decoder import Decoder, is_unsure
from wordshape.engine.decoding.repeats import with_repeats
from wordshape.engine.decoding.results import spellings
from wordshape.engine.frame_scores import FrameScores, Utterance
from wordshape.engine.frontend.signal import Signal
from wordshape.engine.hypothesis import Hypothesis, Step
from wordshape.engine.options import Options
from wordshape.kb.knowledge import KnowledgeBase
from wordshape.kb.retargeting import retargeted
from wordshape.kb.tying import PARTS, Tying


def classifier(names, weights, bias):
    """Each named feature has a hidden unit, which turns at its limit."""
    hidden = np.zeros((len(names), len(weights)), np.float32)
    hidden[[list(names).index(name) for name in weights], range(len(weights))] = -4
    limits = np.float32([[-99] * len(names), [99] * len(names)])
    return Classifier(
        limits,
        hidden,
        4 * np.float32([*weights.values()]),
        np.full(len(weights), 5, np.float32),
        np.float32([bias]),
    )


@pytest.fixture(scope="module")
def kb():
    english = KnowledgeBase.load()
    words = classifier(WORD_FEATURES, {"posterior cost": 1.5, "close competitor": 0.6}, -5)
    gaps = classifier(GAP_FEATURES, {"not hesitation": 1.5}, 0)
    model = ConfidenceModel(np.eye(len(english.phones), dtype=np.float32), words, gaps)
    return english.with_models({"confidence": model.to_section()})


def planted(kb, text):
    """A word's phones last four frames each, or twelve with ~. With _ it is 25 dB quieter; ... is a pause."""
    phones, gains = [0] * 5, [0.001] * 5
    for word in text.split():
        names = ["SIL"] * 5 if word == "..." else kb.pronunciations.get(word.rstrip("_~"))[0]
        own = np.repeat([kb.phones.index(name) for name in names], 12 if word.endswith("~") else 4)
        phones += [*own, 0, 0]
        gains += [*np.where(own, 0.056 if word.endswith("_") else 1.0, 0.001), 0.001, 0.001]
    said = np.array(phones)[:, None]
    costs = np.where(kb.tying.owners() // PARTS == said, 0, 10).astype(np.float32)
    posteriors = (np.arange(len(kb.phones)) == said).astype(np.float32)
    signal = Signal(np.random.default_rng(0).normal(0, 0.1, len(said) * 320) * np.repeat(gains, 320))
    return Utterance(signal, FrameScores(np.arange(len(said) + 1, dtype=np.int32) * 2, costs, posteriors))


def heard(kb, lexicon, text, **options):
    decoder = Decoder(Vocabulary.from_text(lexicon, "lex", kb=kb), Options(**options))
    return decoder.decode_scored(planted(kb, text))


LIGHTS = "public <it> = turn on the lights;"


@pytest.mark.parametrize(
    "text", ["turn on the lights", "um turn on the lights", "yes_ turn on the lights please_"]
)
def test_the_sentence_passes_beside_hesitation_and_quiet_talk(kb, text):
    result = heard(kb, LIGHTS, text)
    assert result.text == "turn on the lights"
    assert result.confidence <= math.prod(word.confidence for word in result.words)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("don't turn on the lights", "the speech before 'turn' is not in the sentence"),
        ("turn on the big lights", "the speech between 'the' and 'lights' is not in the sentence"),
        ("turn on the lights please", "the speech after 'lights' is not in the sentence"),
        ("on the lights", "'turn' does not match the sound"),
    ],
)
def test_the_reason_names_what_failed(kb, text, reason):
    result = heard(kb, LIGHTS, text)
    assert (result.status, result.text) == ("rejected", "")
    assert result.reason.endswith(reason)


def test_only_the_wrong_word_has_a_low_confidence(kb):
    words = heard(kb, LIGHTS, "turn on the fan", reject=False).words
    assert [word.confidence > 0.5 for word in words] == [True, True, True, False]


def test_a_close_competitor_counts_against_its_slot_unless_it_means_the_same(kb):
    twin = "word lites { phones L AY T Z; bias 39; } public <it> = turn on the "
    alone = heard(kb, LIGHTS, "turn on the lights").confidence
    assert (
        heard(kb, "public <it> = turn on the (lights | fan){what};", "turn on the lights").confidence == alone
    )
    decoder = Decoder(Vocabulary.from_text(twin + "(lights | lites){what};", "lex", kb=kb))
    utterance = planted(kb, "turn on the lights")
    first, second = decoder.rank(utterance, 2).hypotheses
    tied = [first, replace(second, cost=first.cost + 0.2)]
    close = decoder.verify(utterance, tied)
    assert [margin.cost for margin in close.margins] == pytest.approx([16, 16, 16, 0.2])
    assert close.confidence < decoder.verify(utterance, [first]).confidence / 2
    same = Decoder(
        Vocabulary.from_text(twin.replace("turn on", "turn (on){state}") + "(lights | lites);", "lex", kb=kb)
    )
    first, second = same.rank(utterance, 2).hypotheses
    assert same.verify(utterance, [first, replace(second, cost=first.cost)]).margins[-1].competitor is None


def test_a_competitor_of_the_same_intent_counts_where_no_slot_carries_the_meaning(kb):
    lexicon = "public <door> = (lock | unlock) the door; public <fan> = fan (on | off){state};"
    decoder, utterance = Decoder(Vocabulary.from_text(lexicon, "lex", kb=kb)), planted(kb, "unlock the door")
    first, second, *_ = decoder.rank(utterance, 2).hypotheses
    assert decoder.verify(utterance, [first, replace(second, cost=first.cost + 1)]).margins[
        0
    ].cost == pytest.approx(1)


ORDER = "public <it> = [big yellow] stone [with some milk];"


def test_quiet_talk_that_is_heard_as_words_is_left_out_on_a_second_try(kb):
    assert heard(kb, ORDER, "pig_ mellow_ ... stone ... wit_ sum_ mill_").text == "stone"


def test_a_drawn_out_um_that_is_heard_as_a_word_is_left_out_on_a_second_try(kb):
    assert heard(kb, "public <it> = [odd] stone;", "um~ ... stone").text == "stone"


@pytest.mark.parametrize(
    ("text", "harmless"),
    [
        ("um~ stone ...", True),
        ("stone ... uh~ ... milk", True),
        ("stone ... almond~ milk", False),
        ("one~ stone", False),
        ("don't~ stone", False),
        ("no~ ... stone", False),
        ("own~ ... stone", False),  # "don't", if its stops are faint
        ("earned stone ...", False),  # too short to run into the sentence, as is the start of "unlock"
        ("stone ... milk_", False),  # one faint word may be the speaker's own
        ("stone ... mellow_ pig_ mellow_", True),
        ("mellow_ ... stone ... milk_", True),
    ],
)
def test_only_hesitations_and_running_talk_are_harmless(kb, text, harmless):
    utterance = planted(kb, text)
    shares = harmless_shares(kb, utterance)
    assert (shares is not None) == harmless
    if harmless:
        assert not shares[utterance.frame_scores.posteriors[:, kb.phones.index("T")] > 0].any()


def test_a_word_that_talk_has_blurred_is_scored_again_alone_and_keeps_its_times(kb, monkeypatch):
    clear = planted(kb, "mellow_ ... stone ... milk_")
    blurred = planted(kb, "mellow_ ... spine ... milk_")
    decoder = Decoder(Vocabulary.from_text("stone", "list", kb=kb))
    assert decoder.decode_scored(blurred).status == "rejected"

    def without_the_blur(signal):
        first = np.flatnonzero(blurred.signal.samples == signal.samples[0])[0] // 320
        frames = signal.frames // 2
        assert first > 21 and first + frames < 85  # between the two quiet words
        whole, own = clear.frame_scores, slice(first, first + frames)
        return FrameScores(whole.starts[: frames + 1], whole.costs[own], whole.posteriors[own])

    monkeypatch.setattr(decoder.network, "scores", without_the_blur)
    (word,) = decoder.decode_scored(blurred).words
    assert (word.word, word.start, word.end) == ("stone", pytest.approx(0.9), pytest.approx(1.22))


def test_nothing_is_scored_again_unless_harmless_speech_lies_at_an_end(kb):
    utterance = planted(kb, "stone ... uh~ ... milk")
    shares = harmless_shares(kb, utterance)
    assert rescored_alone(kb, utterance, shares, score=None) is None
    assert rescored_alone(kb, utterance, np.ones_like(shares), score=None) is None


def test_a_preference_that_overrules_the_network_is_obeyed_and_a_requirement_refuses(kb):
    lexicon = "word kitchen {{ {} }} public <it> = the (kitchen | garden) lights;"
    preferring = lexicon.format("prefer duration > 5000ms weight 500;")
    assert heard(kb, preferring, "the kitchen lights").text == "the garden lights"
    assert heard(kb, preferring, "the chicken lights").status == "rejected"
    assert heard(kb, lexicon.format("require duration > 5000ms;"), "the kitchen lights").status == "rejected"


def test_garbage_matches_any_speech_and_adds_no_words(kb):
    lexicon = "public <it> = <GARBAGE> (latte | espresso){drink} <GARBAGE>;"
    result = heard(kb, lexicon, "give me a big espresso with milk", nbest=3)
    assert (result.text, result.slots) == ("espresso", {"drink": "espresso"})
    assert [word.word for word in result.words] == ["espresso"]
    assert [one.text for one in result.nbest] == ["espresso", "latte"]
    assert heard(kb, lexicon, "latte").text == "latte"
    assert heard(kb, lexicon, "open the big window").status == "rejected"
    assert heard(kb, "public <it> = <GARBAGE> [latte];", "open the window").reason == "no word was heard"


def test_a_doubtful_word_beside_garbage_is_left_to_it(kb):
    lexicon = "word hot { bias 14; } public <it> = <GARBAGE> ([hot] tea){drink} <GARBAGE>;"
    decoder = Decoder(Vocabulary.from_text(lexicon, "lex", kb=kb), Options(nbest=2))
    first = decoder.rank(planted(kb, "a hat tea")).hypotheses[0]
    assert spellings(first, decoder.vocabulary) == ["hot", "tea"]
    result = decoder.decode_scored(planted(kb, "a hat tea"))
    assert (result.text, [one.text for one in result.nbest]) == ("tea", ["tea", "hot tea"])
    assert heard(kb, lexicon, "a hat tea").text == "tea"
    assert heard(kb, lexicon, "a hot tea").text == "hot tea"
    assert heard(kb, lexicon, "a hat key").status == "rejected"


def test_skip_words_stand_anywhere_but_excuse_no_other(kb):
    lexicon = f"skip please | thank you; {LIGHTS}"
    assert heard(kb, lexicon, "please turn on please the lights thank you").text == "turn on the lights"
    assert heard(kb, lexicon, "don't turn on the lights").status == "rejected"


def test_a_decoy_rejects_or_gives_way(kb):
    lexicon = "word bed { decoy; } public <it> = red | green;"
    result = heard(kb, lexicon, "bed", threshold=0)
    assert (result.status, result.reason) == ("rejected", "it sounds like the decoy 'bed'")
    forced = heard(kb, lexicon, "bed", reject=False, nbest=2)
    assert (forced.text, forced.confidence, [one.text for one in forced.nbest]) == (
        "red",
        0,
        ["red", "green"],
    )
    assert heard(kb, lexicon, "red").text == "red"


def test_a_word_must_reach_its_own_threshold(kb):
    (word,) = heard(kb, "public <it> = red;", "red").words
    for threshold, status in ((word.confidence - 0.003, "ok"), (word.confidence + 0.003, "rejected")):
        assert (
            heard(kb, f"word red {{ threshold {threshold:.4f}; }} public <it> = red;", "red").status == status
        )


def test_a_repeated_word_is_heard_twice(kb):
    assert (
        heard(kb, "public <it> = (eight | nine)+;", "eight eight nine nine").text == "eight eight nine nine"
    )


@pytest.mark.parametrize(
    ("gain", "split", "margin", "words"),
    [(0.2, 24, 7, 2), (1, 24, 7, 1), (1, 24, 3, 2), (0.2, 12, 3, 1), (0.2, 24, 12, 1)],
)
def test_a_long_vowel_is_two_words_if_it_dips_or_splits_well(gain, split, margin, words):
    envelope = np.repeat([1, gain, 1], [11, 2, 11]).repeat(320)
    signal = Signal(np.sin(np.arange(len(envelope)) * 0.3) * envelope)
    scores = FrameScores(
        np.arange(25, dtype=np.int32) * 2, np.zeros((24, 1), np.float32), np.zeros((24, 1), np.float32)
    )
    single = Hypothesis(0, (Step(1, 0, 48, 0, 0),))
    double = Hypothesis(margin, (Step(1, 0, split, 0, 0), Step(1, split, 48, 0, 0)))
    assert len(with_repeats((single, double), Utterance(signal, scores))[0].word_ids) == words


@pytest.mark.parametrize("seed", range(5))
def test_realignment_finds_the_cheapest_of_all_paths(kb, seed):
    rng, frames, options = np.random.default_rng(seed), 6, DEFAULT_CONFIDENCE
    costs = rng.exponential(4, (frames, kb.tying.state_count)).astype(np.float32)
    scores = FrameScores(
        np.arange(frames + 1, dtype=np.int32), costs, np.zeros((frames, len(kb.phones)), np.float32)
    )
    path = FeatureExtractor(kb).realign(scores, Sentence([(3, 5), (7,)]))
    gap = np.minimum(costs[:, list(kb.tying.states(0, 0, 0))].min(axis=1), options.gap_cost)
    columns = [gap, *costs.T[path.phones[:2, 1:].ravel()], gap, *costs.T[path.phones[2, 1:]], gap]
    totals = []
    for nodes in itertools.combinations_with_replacement(range(len(columns)), frames):
        used = [{node - first for node in nodes} & {0, 1, 2} for first in (1, 4, 8)]
        if all(1 in states or states == {0, 2} for states in used):
            skipped = sum(3 - len(states) for states in used)
            totals.append(
                sum(columns[node][at] for at, node in enumerate(nodes)) + options.skip_cost * skipped
            )
    assert path.cost == pytest.approx(min(totals), rel=1e-5)
    assert FeatureExtractor(kb).realign(scores, Sentence([(3,) * 7])) is None


def test_a_vocabulary_moves_to_other_phone_numbers_and_tying(kb):
    lexicon = """phone S { prefer duration > 30ms; } word lights { bias 2; } skip please;
    public <it> = turn (/3/ on | /1/ off) [the] lights+ <GARBAGE>;"""
    phones = (kb.phones[0], *kb.phones[:0:-1])
    other = KnowledgeBase("en", phones, kb.pronunciations, Tying.without_context(len(phones)), {})
    moved, direct = (
        retargeted(Vocabulary.from_text(lexicon, "lex", kb=kb), other),
        Vocabulary.from_text(lexicon, "lex", kb=other),
    )

    def arcs(graph):
        return sorted(
            zip(
                map(tuple, graph.units[graph.arc_units].tolist()),
                graph.arc_words.tolist(),
                graph.arc_costs.tolist(),
                strict=True,
            )
        )

    assert arcs(moved.graph) == arcs(direct.graph)
    assert np.array_equal(moved.graph.final_costs, direct.graph.final_costs)
    assert np.array_equal(moved.rules.phone_rules, direct.rules.phone_rules)
    with pytest.raises(WordshapeError, match=r"lacks these phones.* T"):
        retargeted(moved, replace(other, phones=tuple(phone.replace("T", "t") for phone in phones)))


def test_the_second_opinion_decides_only_where_the_first_is_unsure(kb, clips):
    def certain(log_odds):
        words, gaps = (
            classifier(names, {}, bias) for names, bias in ((WORD_FEATURES, log_odds), (GAP_FEATURES, 20))
        )
        model = ConfidenceModel(np.eye(len(kb.phones), dtype=np.float32), words, gaps)
        return kb.with_models({"confidence": model.to_section()})

    def confidence(first, second):
        vocabulary = Vocabulary.from_text("turn on the kitchen lights", "list", kb=certain(first))
        result = Recognizer(vocabulary, second_opinion=certain(second)).recognize(clips / "lights.flac")
        return result.confidence ** (1 / 5)

    assert confidence(0, 2) == pytest.approx(1 / (1 + math.exp(-2)))
    assert confidence(7, 2) == pytest.approx(1 / (1 + math.exp(-7)))


@pytest.mark.parametrize(("margin", "unsure"), [(5, True), (7, False)])
def test_a_close_competitor_calls_for_a_second_opinion(kb, margin, unsure):
    trace = Decoder(Vocabulary.from_text(LIGHTS, "lex", kb=kb)).trace_scored(
        planted(kb, "turn on the lights")
    )
    contested = trace.verification._replace(margins=[Margin(), Margin(margin)])
    assert is_unsure(replace(trace, verification=contested)) == unsure


def test_the_shipped_model_refuses_near_misses_of_a_clear_recording(clips):
    def status(sentence):
        return Recognizer([sentence]).recognize(clips / "lights.flac").status

    assert status("turn on the kitchen lights") == "ok"
    misses = ["turn on the lights", "please turn on the kitchen lights", "turn on the bedroom lights"]
    assert list(map(status, misses)) == ["rejected"] * 3

"""With rules, pruning must lose nothing: the passes against searches that prune nothing."""

import math
from itertools import product

import numpy as np
import pytest

from wordshape import Recognizer, Vocabulary
from wordshape.engine.decoding.lattice import LatticeOptions
from wordshape.engine.decoding.passes import Request, SearchPass
from wordshape.engine.frame_scores import FrameScores, Utterance
from wordshape.engine.frontend.signal import Signal
from wordshape.engine.hmm.viterbi import Transitions
from wordshape.engine.kernels._kernels import interval_costs
from wordshape.engine.rule_scoring.scorer import RuleScorer
from wordshape.engine.search import exhaustive
from wordshape.engine.search.problem import Problem
from wordshape.kb.graph import build_graph
from wordshape.kb.knowledge import KnowledgeBase
from wordshape.kb.storage.pronunciations import Pronunciations
from wordshape.kb.tying import Tying

PHONES = ("SIL", *(f"p{number}" for number in range(7)))
KB = KnowledgeBase("en", PHONES, Pronunciations(), Tying.without_context(len(PHONES)), {})
FREE = np.zeros(KB.tying.state_count, np.float32)


class PlainEvaluator:
    """Every second frame is a boundary, and every interval has a duration cost."""

    pieces = 3
    transitions = Transitions(FREE, FREE, 1.0, 6.0)

    def boundaries(self, utterance):
        return utterance.scores.starts[::2].copy()

    def costs(self, utterance, boundaries, units):
        scores = utterance.scores
        frames = np.searchsorted(scores.starts, boundaries).astype(np.int32)
        durations = np.outer(np.arange(5), units[:, 0] % 3).astype(np.float32)
        return interval_costs(
            np.take(scores.costs, units[:, 1:].T, axis=1), frames, durations, self.pieces, 1.0
        )


def random_case(seed, words, frames, sentence):
    """Most words have a rule that adds up to 300, or forbids them, at some lengths."""
    rng = np.random.default_rng(seed)
    sounds = [" ".join(one) for length in (1, 2, 3) for one in product(PHONES[1:], repeat=length)]
    blocks = []
    for number, phones in enumerate(rng.choice(sounds, words, replace=False)):
        test = f"duration {rng.choice(['<', '>'])} {rng.choice([10, 90, 5000])}ms"
        rule = rng.choice(
            [f"prefer {test} weight {rng.integers(1, 300)};", f"require {test};", ""], p=[0.7, 0.2, 0.1]
        )
        blocks.append(f"word w{number} {{ phones {phones}; {rule} }}")
    choice = " | ".join(f"w{number}" for number in range(words))
    vocabulary = Vocabulary.from_text(
        f"{' '.join(blocks)} <w> = {choice}; public <s> = {sentence};", "lex", kb=KB
    )
    signal = Signal(rng.normal(size=frames * 320))
    costs = rng.exponential(12, (frames, len(FREE))).astype(np.float32)
    scores = FrameScores(
        np.arange(frames + 1, dtype=np.int32) * 2, costs, np.zeros((frames, len(PHONES)), np.float32)
    )
    return vocabulary.graph, Utterance(signal, scores), RuleScorer(vocabulary.rules, signal)


def test_a_narrow_beam_with_rules_equals_the_exhaustive_search():
    evaluator, rescued = PlainEvaluator(), 0
    narrow = SearchPass(evaluator, LatticeOptions(beam=15.0, duration_slack=0.0))
    for seed in range(5):
        graph, utterance, rule_scorer = random_case(seed, 110, 4, "<w>")
        assert graph.arc_count > LatticeOptions().small_graph
        found = narrow.rank(utterance, graph, Request(1, 0.5, rule_scorer=rule_scorer))
        costs = evaluator.costs(utterance, found.boundaries, graph.units)
        (best,) = exhaustive.search(Problem(graph, found.boundaries, costs, 6.0, rule_scorer))
        assert found.hypotheses[0].cost == pytest.approx(best.cost, rel=1e-4)
        free = narrow.rank(utterance, graph, Request(4, 0.5)).hypotheses
        rescued += best.word_ids not in [one.word_ids for one in free]
    assert rescued >= 1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("wanted", "margin"), [(4, 16.0), (5, math.inf)])
def test_the_n_best_of_long_sentences_equal_those_of_the_whole_graph(seed, wanted, margin):
    graph, utterance, rule_scorer = random_case(seed, 200, 30, "<w> <w> [<w>]")
    request = Request(wanted, margin, rule_scorer=rule_scorer)
    pruned, whole = (
        SearchPass(PlainEvaluator(), LatticeOptions(small_graph=size, short_sound=0))
        .rank(utterance, graph, request)
        .hypotheses
        for size in (0, graph.arc_count)
    )
    assert pruned
    assert [one.cost for one in pruned] == pytest.approx([one.cost for one in whole], rel=1e-4)


@pytest.mark.parametrize("settings", [{}, {"nbest": 3}, {"engine": "hmm"}])
def test_a_heavy_preference_brings_back_a_word_in_a_large_grammar(clips, settings):
    lexicon = """
    word kitchen { prefer duration > 5000ms weight 900; }
    public <lights> = turn on the (kitchen | garden) lights;
    public <volume> = set volume to <number 0..100>;
    """
    recognizer = Recognizer(Vocabulary.from_text(lexicon, "lex"), reject=False, **settings)
    assert recognizer.recognize(clips / "lights.flac").text == "turn on the garden lights"


def test_a_sentence_that_follows_a_false_start_is_found_in_a_large_list():
    rng = np.random.default_rng(0)
    sounds = [rng.permutation(PHONES[3:]).tolist() for _ in range(40)]
    said = ["p0", "p1"] * 8
    words = [[["p1", *sound]] for sound in sounds] + [[said]]
    graph = build_graph([(0, word, 1, 0.0) for word in range(len(words))], [math.inf, 0], words, KB)
    false_start = [phone for phone in ["p1", *sounds[0]] for _ in range(3)]
    frames = np.array([PHONES.index(phone) for phone in [*false_start, *np.repeat(said, 3)]])[:, None]
    costs = np.where(KB.tying.owners() // 3 == frames, 0, 10).astype(np.float32)
    posteriors = (np.arange(len(PHONES)) == frames).astype(np.float32)
    scores = FrameScores(np.arange(len(frames) + 1, dtype=np.int32) * 2, costs, posteriors)
    utterance, evaluator = Utterance(Signal(np.ones(len(frames) * 320)), scores), PlainEvaluator()
    evaluator.pieces = 30
    narrow, default = (
        SearchPass(evaluator, options).rank(utterance, graph, Request(1, 16)).hypotheses[0].word_ids
        for options in (LatticeOptions(poor_fit_cost=math.inf), LatticeOptions())
    )
    assert default == (len(sounds),) != narrow

"""The `dtw`, `image` and `grid` engines on the FSDD digits, with no rejection."""

import re
import time

from common import DIGITS, parser, print_table

from wordshape import Recognizer, evaluate
from wordshape.batch.corpus import read_corpus
from wordshape.kb.compiler import compile_lexicon
from wordshape.kb.knowledge import KnowledgeBase
from wordshape.rules.reader import parse_lexicon
from wordshape.training.examples import Example, Span
from wordshape.training.learn import learn
from wordshape.training.templates import fit_templates


def with_templates(kb, recordings):
    """The templates that `train` would store. They need no alignment."""
    examples = [Example(one.read(), one.speaker, (Span(one.text, 0, 0),), ()) for one in recordings]
    began = time.process_time()
    models = fit_templates(examples, seed=0)
    return kb.with_models(models), time.process_time() - began


def accuracies(english, train, test):
    kb, seconds = with_templates(english, train)
    bare = "".join(f"word {digit} {{}}\n" for digit in DIGITS)
    learned = learn(train, english).text
    shapes_alone = re.sub(r"(?m)^\s*prefer .*\n", "", learned)
    cases = {
        "`dtw`": (bare, {"engine": "dtw"}),
        "`image`, correlation": (bare, {"engine": "image"}),
        "`image`, OT-MACH": (bare, {"engine": "image", "matching": "ot-mach"}),
        "`grid`, all learned rules": (learned, {"engine": "grid"}),
        "`grid`, learned structure and envelope alone": (shapes_alone, {"engine": "grid"}),
    }
    found = {}
    for name, (source, settings) in cases.items():
        recognizer = Recognizer(compile_lexicon(parse_lexicon(source), kb), reject=False, **settings)
        found[name] = evaluate(recognizer, test).accuracy
    return found, seconds


def main():
    arguments = parser(__doc__).parse_args()
    english = KnowledgeBase.load()
    train, test = (read_corpus([arguments.corpora / "fsdd" / name]) for name in ("train.tsv", "test.tsv"))
    same, seconds = accuracies(english, train, test)
    folds = [
        accuracies(
            english,
            [one for one in train if one.speaker != speaker],
            [one for one in [*train, *test] if one.speaker == speaker],
        )[0]
        for speaker in sorted({one.speaker for one in train})
    ]
    rows = [
        (name, f"{accuracy:.1%}", f"{sum(fold[name] for fold in folds) / len(folds):.1%}")
        for name, accuracy in same.items()
    ]
    print_table(("Engine", "`fsdd/test`", "Left-out speakers"), rows)
    print(f"Templates from {len(train)} recordings took {seconds:.1f} CPU seconds.")


if __name__ == "__main__":
    main()

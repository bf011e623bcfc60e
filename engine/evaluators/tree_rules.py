"""A decision tree as rules that a person can read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .tree import LEAF, Tree


class TreeRule(NamedTuple):
    bounds: Mapping[int, tuple[float, float]]  # feature -> it lies above the first and up to the second
    label: int
    cases: int  # the training intervals that meet the conditions
    right: int  # those of them that have the label


def tree_rules(tree: Tree, depth: int | None = None) -> Iterator[TreeRule]:
    """A rule for each leaf, or for each node at `depth`. Tests of one feature are merged into a range."""
    waiting: list[tuple[int, int, dict[int, tuple[float, float]]]] = [(0, 0, {})]
    while waiting:
        node, level, bounds = waiting.pop()
        feature, threshold = int(tree.tested[node]), float(tree.thresholds[node])
        if feature == LEAF or level == depth:
            counts = tree.counts[node]
            yield TreeRule(bounds, int(counts.argmax()), int(counts.sum()), int(counts.max()))
            continue
        low, high = bounds.get(feature, (-math.inf, math.inf))
        below, above = tree.children[node].tolist()
        waiting.append((above, level + 1, bounds | {feature: (max(low, threshold), high)}))
        waiting.append((below, level + 1, bounds | {feature: (low, min(high, threshold))}))


def conditions(rule: TreeRule, features: Sequence[tuple[str, str]]) -> list[str]:
    """Such as `40 ms < duration <= 95 ms`, given each feature's name and unit."""
    texts = []
    for feature, (low, high) in rule.bounds.items():
        name, unit = features[feature]
        least, most = (f"{bound:.4g} {unit}".rstrip() for bound in (low, high))
        if math.isinf(high):
            texts.append(f"{name} > {least}")
        else:
            texts.append(f"{name} <= {most}" if math.isinf(low) else f"{least} < {name} <= {most}")
    return texts

"""Grows the decision trees that give a phone different states beside different neighbours."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...engine.hmm.mixtures import with_squares
from ...kb.arrays import Bools, Doubles, Floats, Ints
from ...kb.tying import PARTS, Tying
from ..data.alignment import Alignment

LEAST_FRAMES = 150
LEAST_GAIN = 150.0


@dataclass(eq=False)
class _Node:
    neighbours: Ints  # (contexts, 2)
    moments: Doubles  # (contexts, 1 + 2 * dimensions)
    side: int = 0
    members: Bools | None = None
    children: list["_Node"] = field(default_factory=list)


def grow_tying(
    alignments: Sequence[Alignment], features: Sequence[Floats], phone_count: int, most_states: int
) -> Tying:
    """Split the state whose best question gains the most likelihood, until `most_states`."""
    contexts, moments = _context_moments(alignments, features)
    if len(np.unique(contexts[:, 1])) == len(contexts):  # as with word units: there is nothing to ask
        return Tying.without_context(phone_count)
    by_phone = np.zeros((phone_count, *moments.shape[1:]))
    np.add.at(by_phone, contexts[:, 1], moments)
    floor = 0.03 * _variance(by_phone.sum(axis=(0, 1))) + 1e-9
    phone_sets = _phone_sets(by_phone, floor)

    roots = [
        _Node(contexts[contexts[:, 1] == phone][:, [0, 2]], moments[contexts[:, 1] == phone, part])
        for phone in range(1, phone_count)
        for part in range(PARTS)
    ]
    queue: list[tuple[float, int, _Node]] = []
    fresh, numbered = roots, 0
    for _ in range(most_states - len(roots) - 1):
        for numbered, node in enumerate(fresh, numbered + 1):  # noqa: B020
            heapq.heappush(queue, (-_choose_question(node, phone_sets, floor), numbered, node))
        loss, _, node = heapq.heappop(queue)
        if -loss < LEAST_GAIN or node.members is None:
            break
        yes = node.members[node.neighbours[:, node.side]]
        fresh = node.children = [_Node(node.neighbours[rows], node.moments[rows]) for rows in (yes, ~yes)]
    return _flatten(roots, phone_count)


def _context_moments(alignments: Sequence[Alignment], features: Sequence[Floats]) -> tuple[Ints, Doubles]:
    contexts, inverse = np.unique(
        np.vstack([one.contexts for one in alignments]), axis=0, return_inverse=True
    )
    moments = np.zeros((len(contexts), PARTS, 1 + 2 * features[0].shape[1]))
    done = 0
    for alignment, frames in zip(alignments, features, strict=True):
        running = np.cumsum(np.pad(with_squares(frames), ((1, 0), (0, 0))), axis=0, dtype=np.float64)
        rows = inverse.ravel()[done : done + len(alignment.times)]
        np.add.at(moments, rows, np.diff(running[alignment.times], axis=1))
        done += len(rows)
    return contexts, moments


def _variance(moments: Doubles) -> Doubles:
    mean, square = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-9), 2, axis=-1)
    return np.asarray(np.maximum(square - mean**2, 0))


def _log_likelihood(moments: Doubles, floor: Doubles) -> Doubles:
    return np.asarray(-0.5 * moments[..., 0] * np.log(_variance(moments) + floor).sum(axis=-1))


def ward_merges(points: Doubles) -> list[tuple[int, int]]:
    """The pairs of clusters whose union adds least variance, in turn. Unions follow the points in number."""
    clusters = {number: (1, point) for number, point in enumerate(points)}
    merges: list[tuple[int, int]] = []
    while len(clusters) > 1:
        sizes, means = map(np.array, zip(*clusters.values(), strict=True))
        added = np.square(means[:, None] - means).sum(axis=2) / (1 / sizes[:, None] + 1 / sizes)
        np.fill_diagonal(added, np.inf)
        pair = list(divmod(int(added.argmin()), len(sizes)))
        first, second = (list(clusters)[at] for at in pair)
        del clusters[first], clusters[second]
        size = sizes[pair].sum()
        clusters[len(points) + len(merges)] = size, sizes[pair] @ means[pair] / size
        merges.append((first, second))
    return merges


def _phone_sets(by_phone: Doubles, floor: Doubles) -> Bools:
    """Classes of phones that sound alike at their start or end: any phone set gets questions."""
    count = len(by_phone)
    means = np.split(by_phone[..., 1:] / np.maximum(by_phone[..., :1], 1), 2, axis=-1)[0] / np.sqrt(floor)
    found = []
    for points in (means[:, 0], means[:, 2], means.reshape(count, -1)):
        sets = list(np.eye(count, dtype=np.bool_))
        for first, second in ward_merges(points)[:-1]:
            sets.append(sets[first] | sets[second])
        found += sets
    return np.unique(found, axis=0)


def _choose_question(node: _Node, phone_sets: Bools, floor: Doubles) -> float:
    whole, best = node.moments.sum(axis=0), 0.0
    for side in (0, 1):
        yes = phone_sets[:, node.neighbours[:, side]] @ node.moments
        gains = _log_likelihood(yes, floor) + _log_likelihood(whole - yes, floor)
        gains -= _log_likelihood(whole, floor)
        gains[np.minimum(yes[:, 0], whole[0] - yes[:, 0]) < LEAST_FRAMES] = 0
        if gains.max() > best:
            best, node.side, node.members = float(gains.max()), side, phone_sets[gains.argmax()]
    return best


def _flatten(roots: list[_Node], phone_count: int) -> Tying:
    questions: list[list[int]] = []
    members: list[Bools | None] = []
    states = 1

    def link(node: _Node) -> int:
        nonlocal states
        if not node.children:
            states += 1
            return states - 1
        number = len(questions)
        questions.append([node.side])
        members.append(node.members)
        questions[number] += [link(child) for child in node.children]
        return ~number

    links = [0] * PARTS + [link(root) for root in roots]
    return Tying(
        np.array(links, np.int32).reshape(-1, PARTS),
        np.array(questions, np.int32).reshape(-1, 3),
        np.array(members, np.bool_).reshape(-1, phone_count),
    )

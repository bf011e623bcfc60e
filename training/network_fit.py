"""Trains the perceptron on augmented clips."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..engine.evaluators.perceptron import Perceptron
from ..kb.arrays import Doubles, Ints
from .augmentation import Augmenter
from .gradients import gradient
from .optimiser import Optimiser

# A share of a batch stays in the processor's cache, and has its own seed, so the result does not
# depend on the number of threads.
SHARE_ROWS = 500


@dataclass(frozen=True)
class Schedule:
    steps: int
    shares: int = 4
    rate: float = 1.0
    output_rate: float = 1.0
    frozen_blocks: int = 0

    def rate_at(self, step: int) -> float:
        """Warm up, hold, then fall in a line over the last 70%."""
        warmed = (step + 1) / min(50, 1 + self.steps // 10)
        return min(warmed, 1.0, (self.steps - step) / (0.7 * self.steps))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fit_perceptron(
    net: Perceptron, augmenter: Augmenter, schedule: Schedule, seed: int, stepped: Callable[[float], None]
) -> Doubles:
    """Train `net` in place and return how often it saw each state. `stepped` is told each loss."""

    def share(numbers: tuple[int, int]) -> tuple[float, Perceptron, Ints]:
        inputs, edges, states = augmenter.batch(np.random.default_rng([seed, *numbers]), SHARE_ROWS)
        return *gradient(net, inputs, edges, states, schedule.frozen_blocks), states

    seen = np.zeros(len(net.output_bias))
    with ThreadPoolExecutor(min(usable_cores(), schedule.shares)) as pool, threadpool_limits(1):
        optimiser = Optimiser(net.arrays(), pool.map)
        for step in range(schedule.steps):
            shares = pool.map(share, [(step, number) for number in range(schedule.shares)])
            losses, gradients, states = zip(*shares, strict=True)
            slopes = gradients[0].arrays()
            for other in gradients[1:]:
                for name, slope in other.arrays().items():
                    slopes[name] += slope
            counts = np.bincount(np.concatenate(states), minlength=len(seen))
            seen += counts
            rates = {name: schedule.output_rate if "output" in name else schedule.rate for name in slopes}
            if np.isfinite(sum(losses)):
                optimiser.step(slopes, {name: rate * schedule.rate_at(step) for name, rate in rates.items()})
            stepped(sum(losses) / counts.sum())
    return seen

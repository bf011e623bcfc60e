"""A training run of hours, which writes checkpoints and goes on from the last after a kill."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...engine.network.perceptron import Perceptron
from ...kb.storage.archive import read_archive, write_archive
from .autograd import Differentiable, Loss, MicroBatch, prepare_thread, take_gradients
from .cores import usable_cores
from .optimiser import Optimiser, Schedule

CHECKPOINT_STEPS = 50


@dataclass(frozen=True)
class LongRun:
    """`net` is changed in place.

    Each micro-batch has its own seed, so neither a kill nor the number of threads changes the result.
    """

    net: Perceptron
    loss: Loss
    schedule: Schedule
    checkpoint: Path
    report: Callable[[str], None] = lambda line: None
    threads: int = field(default_factory=usable_cores)

    def train(self, draw: Callable[[np.random.Generator], MicroBatch]) -> None:
        """`draw` is called from several threads at once."""
        learners = [Differentiable(self.net) for _ in range(self.schedule.micro_batches)]

        def learn(slot: int) -> tuple[float, int]:
            batch = draw(np.random.default_rng([optimiser.steps, slot]))
            return learners[slot].learn(batch, self.loss), len(batch[0])

        with threadpool_limits(1), ThreadPoolExecutor(self.threads, initializer=prepare_thread) as pool:
            optimiser = Optimiser(self.net.arrays(), pool.map)
            if self.checkpoint.exists():
                optimiser.restore(read_archive(self.checkpoint, "checkpoint"))
            last, totals = self.schedule.steps, np.zeros(2)  # the loss and the frames
            while optimiser.steps < last:
                totals += np.sum(list(pool.map(learn, range(len(learners)))), axis=0)
                if not np.isfinite(totals[0]):
                    raise FloatingPointError(f"training diverged at step {optimiser.steps}")
                gradients = take_gradients(learners)
                optimiser.step(gradients, self.schedule.rates(gradients, optimiser.steps))
                if optimiser.steps % CHECKPOINT_STEPS == 0 or optimiser.steps == last:
                    write_archive(self.checkpoint, "checkpoint", optimiser.to_sections())
                    self.report(f"step {optimiser.steps} of {last}: loss {totals[0] / totals[1]:.3f}")
                    totals[:] = 0

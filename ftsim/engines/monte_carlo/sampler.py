"""Makes the runs of one experiment, in batches of a size that suits their length."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator

import numpy as np

from ftsim.engines.monte_carlo import batches
from ftsim.engines.monte_carlo.experiment import OVERRAN, STUCK, Mixture, Runs
from ftsim.engines.monte_carlo.settings import Habits
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.support import progress
from ftsim.support.workers import Workers

_BATCH_CELLS = 500_000


class UnendingError(Exception):
    """A run took too many steps, or a cycle did not come back to the start."""


class Sampler:
    def __init__(
        self, job: bytes, habits: Habits, workers: Workers, seeds: Iterator[batches.Seed], deadline: float
    ) -> None:
        self.experiment, self.habits = batches.simulator(job).experiment, habits
        self._job, self._workers, self._seeds, self._deadline = job, workers, seeds, deadline
        self.flags = self.pilot_runs = 0
        self._batch = 2

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def random(self) -> np.random.Generator:
        return np.random.default_rng(next(self._seeds))

    def pilot(self, mixture: Mixture | None, most: int, batches_at_most: int = 8) -> tuple[Runs, Tally]:
        """Runs that only guide the others. They also set the size of the batches."""
        count, seed = min(most, batches_at_most * self._size(mixture)), next(self._seeds)
        sizes = enumerate(self._sizes(count, mixture))
        tasks = ((self._job, size, (*seed, at), mixture) for at, size in sizes)
        found = []
        for runs in self._workers.map(batches.sample, tasks, small=mixture is None):
            self._note(runs.flags)
            found.append(runs)
            progress.report("making pilot runs", self.pilot_runs)
        self.pilot_runs += count
        runs = Runs.joined(found)
        tally = Tally.of(self.experiment, count, runs, mixture.weights(runs) if mixture else None)
        self._batch = max(1, int(self.habits.batch_work / self.work_of_a_run(tally, mixture)))
        return runs, tally

    def work_of_a_run(self, tally: Tally, mixture: Mixture | None) -> float:
        return (tally.steps / tally.runs + 1) * (len(self.experiment.tree.elements) + 10)

    def tallies(self, mixture: Mixture | None, runs: int | None) -> Iterator[Tally]:
        """Batch after batch, up to that many runs."""
        seed, sizes = next(self._seeds), enumerate(self._sizes(runs, mixture))
        tasks = ((self._job, size, (*seed, at), mixture) for at, size in sizes)
        small = runs is not None and runs <= 4 * self._size(mixture)
        for tally in self._workers.map(batches.tally, tasks, small):
            self._note(tally.flags)
            yield tally

    def _size(self, mixture: Mixture | None) -> int:
        width = self.experiment.width + (mixture.factors.shape[1] // 2 if mixture else 0)
        return max(1, min(self._batch, _BATCH_CELLS // width))

    def _sizes(self, total: int | None, mixture: Mixture | None) -> Iterator[int]:
        size = self._size(mixture)
        if total is None:
            return itertools.repeat(size)
        return (min(size, total - at) for at in range(0, total, size))

    def _note(self, flags: int) -> None:
        self.flags |= flags
        if flags & OVERRAN or (flags & STUCK and self.experiment.calms):
            raise UnendingError

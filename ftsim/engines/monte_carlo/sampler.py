"""Makes the runs of one experiment, in batches of a size that suits their length."""

from __future__ import annotations

import itertools
import math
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
_FIRST_RUNS = 4  # which only show how long a run is


class UnendingError(Exception):
    """A run took too many steps, or a cycle did not come back to the start."""


def _kind(mixture: Mixture | None) -> tuple[bool, bool]:
    return mixture is not None, mixture is not None and mixture.factors.size > 0


class Budget:
    """It starts after the first runs, which may wait for the compiler."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._deadline = seconds, math.inf

    def start(self) -> None:
        self._deadline = min(self._deadline, time.monotonic() + self._seconds)

    def is_spent(self) -> bool:
        return time.monotonic() > self._deadline


class Sampler:
    def __init__(
        self, job: bytes, habits: Habits, workers: Workers, seeds: Iterator[batches.Seed], budget: Budget
    ) -> None:
        self._simulator = batches.simulator(job)
        self.experiment, self.habits = self._simulator.experiment, habits
        self._job, self._workers, self._seeds, self._budget = job, workers, seeds, budget
        self.flags = self.pilot_runs = 0
        self._batches: dict[tuple[bool, bool], int] = {}  # their size, by the kind of mixture

    @property
    def is_late(self) -> bool:
        return self._budget.is_spent()

    def random(self) -> np.random.Generator:
        return np.random.default_rng(next(self._seeds))

    def pilot(self, mixture: Mixture | None, most: int, batches_at_most: int = 8) -> tuple[Runs, Tally]:
        """Runs that only guide the others. They also set the size of the batches."""
        if _kind(mixture) not in self._batches and most > _FIRST_RUNS:
            self.pilot(mixture, _FIRST_RUNS)
        count, seed = min(most, batches_at_most * self._size(mixture)), next(self._seeds)
        sizes = enumerate(self._sizes(count, mixture))
        tasks = ((self._job, size, (*seed, at), mixture) for at, size in sizes)
        found = []
        for runs in self._workers.map(
            batches.sample, tasks, small=count <= 2 * self._size(mixture) or mixture is None
        ):
            self._note(runs.flags)
            found.append(runs)
            progress.report("making pilot runs", self.pilot_runs)
        self.pilot_runs += count
        self._budget.start()
        runs = Runs.joined(found)
        tally = Tally.of(self.experiment, count, runs, mixture.weights(runs) if mixture else None)
        self._batches[_kind(mixture)] = max(
            1, int(self.habits.batch_work / self.work_of_a_run(tally, mixture))
        )
        return runs, tally

    def work_of_a_run(self, tally: Tally, mixture: Mixture | None) -> float:
        return self._simulator.work(tally.steps / tally.runs, mixture)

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
        return max(1, min(self._batches.get(_kind(mixture), 1), _BATCH_CELLS // width))

    def _sizes(self, total: int | None, mixture: Mixture | None) -> Iterator[int]:
        size = self._size(mixture)
        if total is None:
            # A small start serves a question that needs few runs.
            return itertools.chain(
                (size // part or 1 for part in (16, 16, 8, 8, 4, 4, 2, 2)), itertools.repeat(size)
            )
        return (min(size, total - at) for at in range(0, total, size))

    def _note(self, flags: int) -> None:
        self.flags |= flags
        if flags & OVERRAN or (flags & STUCK and self.experiment.calms):
            raise UnendingError

"""One query by simulation: pilot runs, tuning, and then batches until the answer is good enough."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from ftsim.engines.interface import Engine
from ftsim.engines.measures import MTTF
from ftsim.engines.monte_carlo import batches
from ftsim.engines.monte_carlo.experiment import CHOSE, OVERRAN, STUCK, Experiment, Mixture, Runs, Simulator
from ftsim.engines.monte_carlo.settings import Habits, Settings
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.engines.monte_carlo.tuning import interest, tune
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.model import Model
from ftsim.numerics.arrays import Mask
from ftsim.numerics.intervals import Interval
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.workers import Workers

RARE = 0.03  # a share of hits below which biasing pays
_HOPELESS = 100  # batches without a single hit
_BATCH_CELLS = 2_000_000


class SimulationEngine(Engine, Protocol):
    HABITS: Habits

    def simulator(self, experiment: Experiment) -> Simulator:
        """What makes the runs. It is called in each worker."""


class Study:
    def __init__(
        self,
        engine: SimulationEngine,
        model: Model,
        query: Query,
        settings: Settings,
        workers: Workers,
        stream: int,
    ) -> None:
        self.query, self._model, self._settings, self._workers = query, model, settings, workers
        self._streams = ((settings.seed, stream, number) for number in itertools.count())
        self._engine, self._flags = engine, 0
        self.mixture: Mixture | None = None
        self.tally: Tally | None = None
        self.pilot_runs, self.out_of_budget = 0, False
        self._design(cycles=True)

    def _design(self, cycles: bool) -> None:
        self._job = batches.job(self._model, self.query, self._engine.simulator, cycles)
        self.experiment = batches.simulator(self._job).experiment
        self._batch = 4

    @property
    def made_choices(self) -> bool:
        return bool(self._flags & CHOSE)

    def run(self) -> None:
        self._deadline = time.monotonic() + self._settings.seconds
        try:
            self._prepare()
            self._estimate()
        except _NoReturnError:
            self.mixture, self.tally, self._flags = None, None, 0
            self._design(cycles=False)
            self.run()

    def _prepare(self) -> None:
        self._pilot(None, 4)  # only to learn how long a run is
        experiment = self.experiment
        if experiment.warm_up or (self.query.measure == MTTF and not experiment.regenerates):
            return
        runs = self._pilot(None, self._engine.HABITS.pilot_runs // 2)
        hits = np.count_nonzero(interest(experiment, runs), axis=0)
        rare = (hits < RARE * self._piloted)[~self._certain()].any()
        if rare and self._settings.biasing and experiment.sites:
            random = np.random.default_rng(next(self._streams))
            with suppress(TimeoutError):  # the runs then go unbiased
                self.mixture = tune(experiment, self._trial, random)

    def _trial(self, mixture: Mixture | None) -> Runs:
        if time.monotonic() > self._deadline:
            self.out_of_budget = True
            raise TimeoutError
        return self._pilot(mixture, self._engine.HABITS.pilot_runs)

    def _pilot(self, mixture: Mixture | None, most: int) -> Runs:
        self._piloted = count = min(most, 8 * self._size(mixture))
        seed = next(self._streams)
        tasks = (
            (self._job, size, (*seed, at), mixture) for at, size in enumerate(self._sizes(count, mixture))
        )
        found = []
        for runs in self._workers.map(batches.sample, tasks, small=mixture is None):
            self._note(runs.flags)
            found.append(runs)
            progress.report("making pilot runs", self.pilot_runs)
        self.pilot_runs += count
        steps = sum(runs.steps for runs in found)
        work_of_a_run = (steps / count + 1) * (len(self.experiment.tree.elements) + 10)
        self._batch = max(1, int(self._engine.HABITS.batch_work / work_of_a_run))
        return Runs(
            values=np.concatenate([runs.values for runs in found]),
            jumps=np.concatenate([runs.jumps for runs in found]),
            exposure=np.concatenate([runs.exposure for runs in found]),
            steps=steps,
            flags=0,
        )

    def _size(self, mixture: Mixture | None) -> int:
        width = self.experiment.width + (2 * mixture.factors.shape[1] if mixture else 0)
        return max(1, min(self._batch, _BATCH_CELLS // width))

    def _sizes(self, total: int | None, mixture: Mixture | None) -> Iterator[int]:
        size = self._size(mixture)
        if total is None:
            return itertools.repeat(size)
        return (min(size, total - at) for at in range(0, total, size))

    def _note(self, flags: int) -> None:
        self._flags |= flags
        if self.experiment.regenerates and (
            flags & OVERRAN or (flags & STUCK and self.query.measure != MTTF)
        ):
            raise _NoReturnError
        if flags & OVERRAN:
            raise LimitError(
                f"one run for the {self.query.measure} of '{self.query.event}' takes too many steps",
                fix="Solve it exactly with `ftsim analyze`, or ask for a shorter time.",
            )

    def _estimate(self) -> None:
        settings, seed = self._settings, next(self._streams)
        sizes = enumerate(self._sizes(settings.runs, self.mixture))
        tasks = ((self._job, size, (*seed, at), self.mixture) for at, size in sizes)
        small = settings.runs is not None and settings.runs <= 4 * self._size(self.mixture)
        for done, tally in enumerate(self._workers.map(batches.tally, tasks, small), start=1):
            self._note(tally.flags)
            self.tally = self.tally + tally if self.tally else tally
            progress.report("simulating", self.tally.runs, settings.runs)
            if settings.rel_error is not None and self._is_precise(settings.rel_error):
                return
            hopeless = (
                settings.runs is None and done >= _HOPELESS and self._is_hopeless(settings.rel_error or 0)
            )
            if hopeless or time.monotonic() > self._deadline:
                break
        self.out_of_budget |= (
            settings.rel_error is not None or self.tally is None or self.tally.runs != settings.runs
        )

    def _is_precise(self, goal: float) -> bool:
        return all(interval.relative_error <= goal for interval in self._lazy_intervals(0.95))

    def _is_hopeless(self, goal: float) -> bool:
        """All that is left to do is what has never been hit."""
        assert self.tally
        hits = [self.tally.hits.min()] if self.experiment.is_ratio else self.tally.hits
        return all(
            not count or interval.relative_error <= goal
            for count, interval in zip(hits, self._lazy_intervals(0.95), strict=True)
        )

    def _certain(self) -> Mask:
        """At time 0 nothing is down, unless something is from the start."""
        clean = not self.query.negated and not any(
            event.probability for event in self.experiment.tree.all(BasicEvent)
        )
        return np.array([clean and time == 0 for time in self.experiment.times] or [False])

    def intervals(self) -> list[Interval]:
        return list(self._lazy_intervals(self._settings.confidence))

    def _lazy_intervals(self, confidence: float) -> Iterator[Interval]:
        tally, is_time = self.tally, self.query.measure == MTTF
        largest_weight = None if self.mixture is None else float(1 / self.mixture.shares[0])
        for column, certain in enumerate(self._certain()):
            if certain or (is_time and self._flags & STUCK):  # one run that can never fail proves it
                value = 0.0 if certain else math.inf
                yield Interval(value, value, value)
            elif tally is None:
                yield Interval(0.0, 0.0, math.inf, False) if is_time else Interval(1.0, 0.0, 1.0, False)
            elif self.experiment.is_ratio:
                yield tally.ratio(confidence, math.inf if is_time else 1.0)
            else:
                yield tally.chance(column, confidence, largest_weight)


class _NoReturnError(Exception):
    """A cycle did not come back to the start."""

"""The long-run cost of a strategy, by independent long runs in SimPy."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from ftsim.dynamics.decisions.problem import HIDDEN, Problem
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.monte_carlo.tally import FEWEST_CYCLES
from ftsim.engines.strategy.managed import average_costs
from ftsim.engines.strategy.table import Table
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import landmarks
from ftsim.numerics.intervals import Interval
from ftsim.support import progress
from ftsim.support.errors import UnsupportedError
from ftsim.support.workers import Workers

_WARM_UP, _SPAN = 12, 40  # times the longest mean duration in the model
_BATCH = 2


class CostStudy:
    def __init__(self, table: Table, settings: Settings, workers: Workers) -> None:
        slots = [table.problem.slots[at] for at in table.slots]
        if hidden := [slot.element for slot in slots if slot.kind == HIDDEN]:
            raise UnsupportedError(
                f"this strategy depends on the memory of '{hidden[0]}', which SimPy's model does not show"
            )
        self._table, self._settings, self._workers = table, settings, workers
        self.costs: list[float] = []
        self.out_of_budget = False
        longest = _longest_mean_duration(table.problem)
        self.warm_up, self._span = _WARM_UP * longest, _SPAN * longest

    def _batches_of_seeds(self) -> Iterator[list[int]]:
        settings = self._settings
        runs = itertools.count() if settings.runs is None else range(settings.runs)
        seeds = (settings.seed << 32 | run for run in runs)
        while batch := list(itertools.islice(seeds, _BATCH)):
            yield batch

    def run(self) -> None:
        settings = self._settings
        deadline = time.monotonic() + settings.seconds
        tasks = ((self._table, seeds, self.warm_up, self._span) for seeds in self._batches_of_seeds())
        for costs in self._workers.map(average_costs, tasks):
            self.costs += costs
            progress.report("simulating", len(self.costs), settings.runs)
            if settings.rel_error is not None and self.interval(0.95).relative_error <= settings.rel_error:
                return
            if time.monotonic() > deadline:
                break
        self.out_of_budget = settings.rel_error is not None or len(self.costs) != settings.runs

    def interval(self, confidence: float) -> Interval:
        if np.count_nonzero(self.costs) < FEWEST_CYCLES:
            return Interval(math.inf, 0.0, math.inf, conclusive=False)
        mean, count = float(np.mean(self.costs)), len(self.costs)
        quantile = stdtrit(count - 1, (1 + confidence) / 2)
        spread = float(quantile * np.std(self.costs, ddof=1)) / math.sqrt(count)
        return Interval(mean, max(mean - spread, 0.0), mean + spread)


def _longest_mean_duration(problem: Problem) -> float:
    tree = problem.model.tree
    means = [1 / repair.speed for repair in problem.repairs]
    for event in tree.all(BasicEvent):
        means.append(sum(landmarks(event.lifetime)) / (tree.standby.dormancy(event.name) or 1))
        means.append(1 / (event.pfail or math.inf))
    return max(means)

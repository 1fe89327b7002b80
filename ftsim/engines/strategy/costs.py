"""The long-run cost of a strategy, by independent long runs: in SimPy, or for a playbook also compiled."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import DOWN, HIDDEN, ORDERS, SHELF, Slot
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.monte_carlo.tally import FEWEST_CYCLES
from ftsim.engines.strategy.large.estimate import Simulation
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.runs import prepare_kernel
from ftsim.engines.strategy.large.timescales import longest_repair, unseen_cost
from ftsim.engines.strategy.managed import average_costs
from ftsim.engines.strategy.table import Table
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import landmarks, mean_of
from ftsim.numerics.intervals import Interval, half_width
from ftsim.support import progress
from ftsim.support.errors import UnsupportedError
from ftsim.support.workers import Workers

_WARM_UP, _SPAN = 12, 40  # times the longest mean duration in the model
_BATCH = 2
_LIGHT_LOAD = 0.8  # of the crews, under which no repair waits much longer than others take
_FAILURES = 20  # in the mean, in a time that is long enough for what is repaired at once


class CostStudy:
    def __init__(self, table: Table | Playbook, settings: Settings, workers: Workers) -> None:
        slots = [table.problem.slots[at] for at in table.slots]
        hidden = [
            slot.element for slot in slots if slot.kind == HIDDEN or (slot.kind, slot.spare) == (ORDERS, "2")
        ]
        if hidden and isinstance(table, Table):
            cause = f"this strategy depends on what has gone before at '{hidden[0]}', which SimPy's model does not show"
            raise UnsupportedError(cause, fix="`ftsim analyze --strategy` gives its cost exactly.")
        self._table, self._settings, self._workers = table, settings, workers
        self.costs: list[float] = []
        self.out_of_budget = False
        longest, self._rare_duration = _time_scale(table)
        self.warm_up, self._span = _WARM_UP * longest, _SPAN * longest

    @property
    def runs(self) -> int:
        return len(self.costs)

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
        spread = half_width(np.array(self.costs), confidence)
        duration, time = self._rare_duration, count * self._span
        unseen = unseen_cost(self._table.problem, duration, time) if duration else 0.0
        return Interval(mean, max(mean - spread, 0.0), mean + spread + unseen)


class CompiledCostStudy:
    """A fixed number of runs, which go on until they are long enough."""

    def __init__(self, playbook: Playbook, settings: Settings) -> None:
        prepare_kernel(playbook, math.inf)  # since the interpreter would draw other numbers for the seed
        self._simulation, self._settings = Simulation(playbook, settings.seed), settings
        self.runs, self.interval = self._simulation.runs, self._simulation.interval
        self.out_of_budget = False

    @property
    def warm_up(self) -> float:
        return self._simulation.warm_up

    def run(self) -> None:
        deadline = time.monotonic() + self._settings.seconds
        self.out_of_budget = not self._simulation.run(deadline, self._settings.rel_error or 0.0)


def _time_scale(table: Table | Playbook) -> tuple[float, float]:
    """The longest mean duration. The life of an event that is soon as new again counts only up to many failures.

    If that cuts one short, it also gives how long such an event's failure may last, and otherwise 0.
    """
    problem, tree = table.problem, table.problem.model.tree
    means = [1 / repair.speed for repair in problem.repairs] + [
        mean_of(stock.lead) for stock in problem.stocks
    ]
    lives = {
        event.name: 1 / event.pfail
        if event.pfail
        else sum(landmarks(event.lifetime)) / (tree.standby.dormancy(event.name) or 1)
        for event in tree.all(BasicEvent)
    }
    enough = _FAILURES / (sum(1 / life for life in lives.values() if life) or 1)
    prompt = _repaired_at_once(table)
    longest = max([*means, *(min(life, enough) if name in prompt else life for name, life in lives.items())])
    is_cut_short = longest < max(lives.values())
    return longest, longest_repair(Plant.alike(problem)) / (1 - _LIGHT_LOAD) if is_cut_short else 0.0


def _repaired_at_once(table: Table | Playbook) -> set[str]:
    """The events that the strategy repairs as soon as they alone are down."""
    problem, plant = table.problem, Plant.alike(table.problem)
    situations = DOWN * np.eye(len(plant.parts), len(problem.slots), dtype=np.int8)
    plant.evaluate(situations)
    for stock in problem.stocks:
        situations[:, problem.position[Slot(SHELF, stock.name)]] = min(stock.most_orders, 127)
    load = sum(part.rate / speed for part, speed in zip(plant.parts, plant.speeds, strict=True) if speed)
    if load > _LIGHT_LOAD * min(problem.model.resources.values(), default=math.inf) or (
        isinstance(table, Table) and not plant.is_faithful
    ):
        return set()
    rows = situations[:, table.slots].tolist()
    return {part.name for part, row in zip(plant.parts, rows, strict=True) if table.all_starts(row)}

"""What one run reports."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import pairwise

from ftsim.dynamics.processes.system import System
from ftsim.engines.monte_carlo.experiment import (
    ALL_PAID,
    BILLS,
    REPAIRS,
    REPLACEMENTS,
    STOCKS,
    VISITS,
    Experiment,
)

_BILLS = {"visits": VISITS, "replacements": REPLACEMENTS, "repairs": REPAIRS, "stocks": STOCKS}


class Observer:
    """Keeps the times at which the event went down and came up, and what was paid."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.begin(0.0)

    def begin(self, start: float) -> None:
        """A run that counts from this time."""
        self._start, self.changes = start, list[float]()
        self.steps, self.done, self.renewed = 0, False, False
        self._beats = 0
        self._payments: list[tuple[float, int, float]] = []  # time, bill and amount
        self._holding: list[tuple[float, float]] = []  # from each of these times on, for each unit of time
        self._at_start = False  # whether it was down
        self._survivors = set(self._experiment.mortal)

    def __call__(self, system: System) -> None:
        experiment, down = self._experiment, self._experiment.tree.top in system.down
        now = system.time_on_record if experiment.times else system.env.now
        if self.done:  # in an earlier stage of this instant
            return
        if down != len(self.changes) % 2:
            self.changes.append(now)
        if experiment.bills and now >= self._start:
            self._payments += [(now, _BILLS[kind], amount) for kind, amount in system.bills]
        if experiment.bills and experiment.tree.stocked:
            self._holding.append((system.env.now, system.stores.holding))
        system.bills.clear()
        if not self.steps:
            self._at_start = down
        if self._survivors and system.env.now < self._start:
            self._survivors -= system.failed
        self.renewed = (
            experiment.regenerates and self.steps > 0 and self._is_on_beat(system) and system.is_as_new
        )
        self.steps, self.done = self.steps + 1, self.renewed or (down and experiment.stops_when_down)

    def _is_on_beat(self, system: System) -> bool:
        beat = self._experiment.beat
        if beat is None or beat.name not in system.visitors:
            return beat is None
        self._beats += 1
        return self._beats % beat.every == 0

    def values(self, end: float, likelihood: float) -> list[float]:
        experiment, changes = self._experiment, self.changes
        at_times: list[float] = [bisect_right(changes, time) % 2 for time in experiment.times]
        if experiment.totals:
            at_times += [*map(self._down_time, experiment.times), *map(self._outages, experiment.times)]
        if experiment.bills:
            times = experiment.times or [math.inf]
            at_times += [
                self._paid(bill, time) + self._held(bill, min(time, end)) for bill in BILLS for time in times
            ]
        lengths = self._down_time(end), end - self._start
        return [*at_times, len(self._survivors), self._outages(end), likelihood, *lengths, len(changes) % 2]

    def _down_time(self, until: float) -> float:
        spells = zip(self.changes[::2], [*self.changes[1::2], until], strict=False)
        return sum(max(0, min(last, until) - max(first, self._start)) for first, last in spells)

    def _paid(self, bill: int, until: float) -> float:
        return sum(
            amount for time, own, amount in self._payments if time <= until and bill in (own, ALL_PAID)
        )

    def _held(self, bill: int, until: float) -> float:
        spells = pairwise([*self._holding, (until, 0.0)]) if bill in (STOCKS, ALL_PAID) else ()
        return sum(
            price * max(0, min(last, until) - max(first, self._start)) for (first, price), (last, _) in spells
        )

    def _outages(self, until: float) -> int:
        return sum(self._start <= time <= until for time in self.changes[2 * self._at_start :: 2])

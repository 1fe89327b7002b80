"""What one run reports."""

from __future__ import annotations

from bisect import bisect_right

from ftsim.dynamics.processes.system import System
from ftsim.engines.monte_carlo.experiment import Experiment


class Observer:
    """Keeps the times at which the event went down and came up."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.begin(0.0)

    def begin(self, start: float) -> None:
        """A run that counts from this time."""
        self._start, self.changes = start, list[float]()
        self.steps, self.done = 0, False
        self._at_start = False  # whether it was down
        self._survivors = set(self._experiment.mortal)

    def __call__(self, system: System) -> None:
        experiment, down = self._experiment, self._experiment.tree.top in system.down
        if down != len(self.changes) % 2:
            self.changes.append(system.env.now)
        if not self.steps:
            self._at_start = down
        if self._survivors and system.env.now < self._start:
            self._survivors -= system.failed
        renewed = experiment.regenerates and self.steps > 0 and system.is_as_new
        self.steps, self.done = self.steps + 1, renewed or (down and experiment.stops_when_down)

    def values(self, end: float, likelihood: float) -> list[float]:
        experiment, changes = self._experiment, self.changes
        at_times: list[float] = [bisect_right(changes, time) % 2 for time in experiment.times]
        if experiment.totals:
            at_times += [*map(self._down_time, experiment.times), *map(self._outages, experiment.times)]
        lengths = self._down_time(end), end - self._start
        return [*at_times, len(self._survivors), self._outages(end), likelihood, *lengths, len(changes) % 2]

    def _down_time(self, until: float) -> float:
        spells = zip(self.changes[::2], [*self.changes[1::2], until], strict=False)
        return sum(max(0, min(last, until) - max(first, self._start)) for first, last in spells)

    def _outages(self, until: float) -> int:
        return sum(self._start <= time <= until for time in self.changes[2 * self._at_start :: 2])

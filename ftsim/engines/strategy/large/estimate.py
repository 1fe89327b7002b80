"""The long-run cost of a playbook, by simulation."""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from ftsim.dynamics.decisions.plant import Plant
from ftsim.engines.strategy.large.enclosure import highest_cost
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.runs import continuous_slices, discrete_slices
from ftsim.model.elements import BasicEvent, Dependency, Priority, Restrictor, Spare
from ftsim.model.laws import mean_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.intervals import Interval
from ftsim.support import progress

_WARM_UP = 0.15  # the share of each run that does not count, at least
_SETTLING = 8  # times the slowest mean duration, which the warm-up must last
_UNSEEN = 3.7  # outages that may well have gone unseen: the upper limit of a Poisson count of 0
_KEPT_SLICES = 400


class Simulation:
    """Each run is one sample. It can be continued, and gives its interval at any time."""

    def __init__(self, playbook: Playbook, seed: int = 0) -> None:
        self._plant = plant = Plant.alike(playbook.problem)
        tree = playbook.problem.model.tree
        # Without gates that tell who failed first, what is never repaired can as well fail at once.
        has_order = any(tree.all(kind) for kind in (Priority, Restrictor, Spare, Dependency))
        doomed = (
            own.name for own in plant.parts if own.is_doomed or (own.rate and own.name in playbook.given_up)
        )
        self._playbook, self._doomed = playbook, [] if has_order else list(doomed)
        slices = discrete_slices if playbook.problem.model.is_discrete else continuous_slices
        self._slices = slices(playbook, self._doomed, np.random.default_rng(seed))
        self._totals = [np.array(next(self._slices))]  # each up to the end of a slice: costs and times by run

    @property
    def runs(self) -> int:
        return int(self._totals[0].shape[1])

    def _warm(self) -> Vector:
        """The totals at the end of the warm-up, or the last ones if that has not come yet."""
        least = max(_WARM_UP * np.median(self._totals[-1][1]), _SETTLING * self._slowest_duration)
        place = bisect_left(self._totals, least, key=lambda totals: np.median(totals[1]))
        return self._totals[min(place, len(self._totals) - 1)]

    @property
    def warm_up(self) -> float:
        return float(np.median(self._warm()[1]))

    def run(self, deadline: float, rel_error: float = 0.0) -> bool:
        """Until the 95% interval is within this share of the value. Returns whether it got there."""
        while time.monotonic() < deadline:
            if len(self._totals) % 10 == 0 and self.interval().relative_error <= rel_error:
                return True
            self._totals.append(self._totals[-1] + np.array(next(self._slices)))
            progress.report("simulating a strategy", len(self._totals))
            if len(self._totals) > _KEPT_SLICES:
                del self._totals[1::2]
        return False

    def interval(self, confidence: float = 0.95) -> Interval:
        """It is inconclusive while the start may still show."""
        problem = self._plant.problem
        costs, times = self._totals[-1] - self._warm()
        if not times.all() or np.median(times) < self.warm_up / 2:
            return Interval(highest_cost(problem), 0.0, highest_cost(problem), conclusive=False)
        mean = float(np.mean(costs / times))
        spread = (
            stdtrit(self.runs - 1, (1 + confidence) / 2)
            * np.std(costs / times, ddof=1)
            / math.sqrt(self.runs)
        )
        longest = max((1 / repair.speed for repair in problem.repairs), default=0.0)
        unseen = _UNSEEN * longest * sum(price for _, price in problem.penalties) / times.sum()
        high = min(mean + float(spread + unseen), highest_cost(problem))
        return (
            Interval(mean, max(mean - float(spread), 0.0), high) if mean else Interval(high, 0.0, high, False)
        )

    @cached_property
    def _slowest_duration(self) -> float:
        """Of the repairs, the deliveries, and the lives of the events that a run may be left without."""
        problem = self._plant.problem
        durations = [1 / repair.speed for repair in problem.repairs] + [
            mean_of(own.lead) for own in problem.stocks
        ]
        listed = (problem.repairs[entry.repair] for entry in self._playbook.entries if not entry.worn_from)
        free = {
            own.event
            for repair in listed
            for own in repair.grounds
            if own.trigger is None and not own.worn_from
        }
        for part in self._plant.parts:
            event, fastest = (
                problem.model.tree.elements[part.name],
                max([part.rate, *(own for own, _ in part.faster)]),
            )
            assert isinstance(event, BasicEvent)
            if part.mending:
                durations.append(1 / part.mending)
            elif part.name not in free and 0 < event.probability < 1:
                return math.inf  # so few runs cannot weigh a lasting difference between them
            elif part.name not in free and part.name not in self._doomed and fastest:
                durations.append(1 / fastest)
        return max(durations, default=0.0)

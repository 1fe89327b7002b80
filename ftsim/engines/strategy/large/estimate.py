"""The long-run cost of a playbook, by simulation."""

from __future__ import annotations

import math
import time
from bisect import bisect_left

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.engines.strategy.large.enclosure import highest_cost
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.runs import continuous_slices, discrete_slices
from ftsim.engines.strategy.large.timescales import Timescales, longest_repair, unseen_cost
from ftsim.numerics.arrays import Vector
from ftsim.numerics.intervals import Interval, half_width
from ftsim.support import progress

_WARM_UP = 0.15  # the share of each run that does not count, at least
_SETTLING = 8  # times the slowest mean duration, which the warm-up must last
_LULLS = 3  # that a repair may have to wait for
_KEPT_SLICES = 400


class Simulation:
    """Each run is one sample. It can be continued, and gives its interval at any time."""

    def __init__(self, playbook: Playbook, seed: int = 0) -> None:
        self._problem, scales = playbook.problem, Timescales(playbook)
        self._settling, self._life = scales.settling, scales.longest_life
        self._repair = longest_repair(Plant.alike(self._problem))
        slices = discrete_slices if self._problem.model.is_discrete else continuous_slices
        self._slices = slices(playbook, scales.doomed, np.random.default_rng(seed))
        self._totals = [np.array(next(self._slices))]  # each the sum of the slices so far

    @property
    def is_hopeless(self) -> bool:
        return self._settling == math.inf

    @property
    def runs(self) -> int:
        return int(self._totals[0].shape[1])

    def _warm(self) -> Vector:
        """The totals at the end of the warm-up, or the last ones if that has not come yet."""
        least = max(_WARM_UP * np.median(self._totals[-1][1]), _SETTLING * self._settling)
        place = bisect_left(self._totals, least, key=lambda totals: np.median(totals[1]))
        return self._totals[min(place, len(self._totals) - 1)]

    @property
    def warm_up(self) -> float:
        return float(np.median(self._warm()[1]))

    def run(self, deadline: float, rel_error: float = 0.0) -> bool:
        """Until the 95% interval is within this share of the value. Returns whether it got there."""
        while time.monotonic() < deadline and not self.is_hopeless:
            if len(self._totals) % 10 == 0 and self.interval().relative_error <= rel_error:
                return True
            self._totals.append(self._totals[-1] + np.array(next(self._slices)))
            progress.report("simulating a strategy", len(self._totals))
            if len(self._totals) > _KEPT_SLICES:
                del self._totals[1::2]
        return False

    def interval(self, confidence: float = 0.95) -> Interval:
        """It is inconclusive while the start may still show."""
        costs, times, lulls = self._totals[-1] - self._warm()
        highest = highest_cost(self._problem)
        if not times.all() or np.median(times) < self.warm_up / 2:
            return Interval(highest, 0.0, highest, conclusive=False)
        mean, spread = float(np.mean(costs / times)), half_width(costs / times, confidence)
        high = min(mean + spread + self._unseen(float(times.sum()), float(lulls.sum())), highest)
        if not mean or high == highest > mean + spread:
            return Interval(high, 0.0, high, conclusive=False)
        return Interval(mean, max(mean - spread, 0.0), high)

    def _unseen(self, time: float, lulls: float) -> float:
        """A failure may have to wait for a lull, in which the crews have room for any repair. That can take for ever,
        and matters unless every event has had the time to fail."""
        if self.warm_up >= _SETTLING * self._life:
            return unseen_cost(self._problem, self._repair, time)
        return unseen_cost(self._problem, self._repair + (_LULLS * time / lulls if lulls else math.inf), time)

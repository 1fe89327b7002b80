"""The chain of one tested event with a constant rate, by formula. A safety function has hundreds of them.

The event is up, down unseen, or under repair. Without a repair, being found makes it new at once.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ftsim.engines.auto.maintenance.aged import Course
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Calendar, Schedule, Stop, stretch_of
from ftsim.numerics.chains.visited_small import Squares
from ftsim.numerics.odds import Odds

MOST_VISITS = 5000  # past which a chain crosses them faster, by squaring
_FOR_EVER = 2.0**200  # cycles


class Tested:
    """`misses` gives the chance that each schedule leaves it down. With an infinite `horizon` it is read in the long run."""

    def __init__(self, failure: float, repair: float, misses: dict[Schedule, float], horizon: float) -> None:
        self._failure, self._repair, self._misses, self._horizon = failure, repair, misses, horizon
        calendar, start = Calendar(misses), np.eye(1, 3)
        self._cycle = calendar.required_cycle() if math.isinf(horizon) else None
        after, until = (self._cycle.start, self._cycle.end) if self._cycle else (-1, horizon)
        stops = _stops(tuple(calendar.schedules), after, until)
        self._since = np.array([max(after, 0), *(stop.time for stop in stops)])
        steps = self._over(np.diff(self._since)) @ np.array([self._at(stop) for stop in stops]).reshape(
            -1, 3, 3
        )
        if self._cycle:
            whole = _products(np.eye(3), steps)[-1] @ self._over(until - self._since[-1:])[0]
            start = Squares(whole).applied(start, np.array([_FOR_EVER]))
        self._up, self._unseen, self._in_repair = _products(start, steps)[:, 0].T.copy()

    def at(self, times: Vector) -> Course:
        assert times.max() <= self._horizon * (1 + 1e-9)
        folded = self._cycle.fold(times)[1] if self._cycle else times
        last = stretch_of(self._since[1:], folded)
        lasts, fails, waits, returns, fails_again = self._chances(np.maximum(folded - self._since[last], 0))
        was_up, was_in_repair = self._up[last], self._in_repair[last]
        up, in_repair = was_up * lasts + was_in_repair * returns, was_in_repair * waits
        down = self._unseen[last] + was_up * fails + was_in_repair * fails_again + in_repair
        return Course(Odds(down, up), self._failure * up, self._repair * in_repair)

    def _chances(self, gaps: Vector) -> tuple[Vector, Vector, Vector, Vector, Vector]:
        """From up: of being up and of being down. From repair: of being in it, up, and down once more."""
        lasts, fails = np.exp(-self._failure * gaps), -np.expm1(-self._failure * gaps)
        if not self._repair:
            return lasts, fails, np.ones_like(gaps), np.zeros_like(gaps), np.zeros_like(gaps)
        waits, apart = np.exp(-self._repair * gaps), abs(self._repair - self._failure)
        between = np.maximum(lasts, waits) * (-np.expm1(-apart * gaps) / apart if apart else gaps)
        slower = min(self._failure, self._repair)
        slower_ends = fails if slower == self._failure else -np.expm1(-slower * gaps)
        return lasts, fails, waits, self._repair * between, np.maximum(slower_ends - slower * between, 0)

    def _over(self, gaps: Vector) -> Vector:
        """By gap, the matrix of the chain."""
        lasts, fails, waits, returns, fails_again = self._chances(gaps)
        never = np.zeros_like(gaps)
        return np.array(
            [[lasts, fails, never], [never, never + 1, never], [returns, fails_again, waits]]
        ).transpose(2, 0, 1)

    def _at(self, stop: Stop) -> list[float]:
        """The matrix of its visits, row by row."""
        if next(iter(stop.occasions[0])).goes_first:
            return [1, 0, 0] * 3
        miss = math.prod(self._misses[schedule] for schedule in stop.occasions[0])
        found = [0, miss, 1 - miss] if self._repair else [1 - miss, miss, 0]
        return [1, 0, 0, *found, 0, 0, 1]


@lru_cache(maxsize=64)
def _stops(schedules: tuple[Schedule, ...], after: float, until: float) -> list[Stop]:
    return Calendar(schedules).stops(after, until)


def _products(rows: Vector, steps: Vector) -> Vector:
    """The rows, and the same after each step."""
    found = [rows]
    for step in steps:
        found.append(found[-1] @ step)
    return np.array(found)

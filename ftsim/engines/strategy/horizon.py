"""The least total cost up to a horizon, planned backwards until the values have settled.

Let h be the values of the endless problem. The distance from h to the values with some time to go never spreads
out again as that time grows. So once it is about the same in every state, the rest of the horizon is known.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.process import Process
from ftsim.engines.strategy.iteration import ROUNDING, Search
from ftsim.engines.strategy.optimum import Cost, Optimum
from ftsim.engines.strategy.solve import first_allowed, step_discount
from ftsim.numerics.arrays import Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError

_LONG = 1000  # steps, from which the endless problem is worth solving
_SETTLED = 1e-8  # as a share of the total
_STEP_ERROR, _INTEGRATION_ERROR = 1e-12, 1e-8
_DEEPEST_FLOOR = 1e-250


class _Endless(NamedTuple):
    """With a discount, `values` are totals and the gain is 0."""

    values: Vector
    gain: Cost  # for a unit of time
    error: float  # of the values
    factor: float

    def total(self, process: Process, values: Vector, time_left: float) -> Cost:
        """From the start, with `time_left` more to go than these values have."""
        distance, weight = values - self.values, self.factor**time_left
        first = float(process.initial @ self.values)
        return Cost(
            first + weight * distance.min() + time_left * self.gain.low - self.error,
            first + weight * distance.max() + time_left * self.gain.high + self.error,
        )

    def has_settled(self, total: Cost) -> bool:
        return total.low > 0 and total.gap <= _SETTLED + self.gain.gap


def finite(process: Process, horizon: float, factor: float) -> Optimum:
    """With the policy for when all of the horizon is still to go. `factor` is the discount."""
    search, endless = _endless(process, factor) if horizon / process.step > _LONG else (None, None)
    backwards = _step_backwards if process.problem.model.is_discrete else _integrate_backwards
    waiting, time_left = backwards(process, horizon, factor, endless)
    best, policy = process.decide(waiting, ROUNDING * abs(waiting))
    if search and endless and time_left:
        total, policy = endless.total(process, best, time_left), search.plain_policy()
    else:
        total = Cost(*[float(process.initial @ best)] * 2)
    error = _STEP_ERROR if process.problem.model.is_discrete else _INTEGRATION_ERROR
    low, high = (float(bound) + process.first_cost for bound in total)
    return Optimum(Cost(low * (1 - error), high * (1 + error)), policy)


def _endless(process: Process, factor: float) -> tuple[Search, _Endless | None]:
    search = Search(process, first_allowed(process), step_discount(process, factor) if factor < 1 else 1.0)
    cost = search.settle()
    if not cost.is_precise:
        return search, None
    if factor < 1:
        return search, _Endless(search.totals(), Cost(0.0, 0.0), 2 * (cost.high - cost.low), factor)
    return search, _Endless(search.values, cost, 0.0, factor)


def _step_backwards(
    process: Process, horizon: float, factor: float, endless: _Endless | None
) -> tuple[Vector, float]:
    """The values of waiting, and the time that is left if they have settled before the horizon."""
    waiting = np.zeros(len(process))
    for done in range(int(horizon)):
        values = process.decide(waiting)[0]
        if endless and endless.has_settled(endless.total(process, values, horizon - done)):
            return waiting, horizon - done
        waiting = process.cost + factor * process.chance.expect(values)
        progress.report("planning backwards", done, int(horizon))
    return waiting, 0.0


def _integrate_backwards(
    process: Process, horizon: float, factor: float, endless: _Endless | None
) -> tuple[Vector, float]:
    """The absolute tolerance must lie well below the answer, so it is lowered until it does."""
    least = endless.total(process, np.zeros(len(process)), horizon).low if endless else 0.0
    floor = max(1e-11 * least, 1e-20 * (process.cost.max() / process.step * horizon or 1))
    while True:
        waiting, time_left = _integrate(process, horizon, factor, endless, floor)
        values = process.decide(waiting)[0]
        value = (
            endless.total(process, values, time_left).low
            if endless and time_left
            else float(process.initial @ values)
        )
        if value == 0 or floor <= max(1e-11 * value, _DEEPEST_FLOOR):
            return waiting, time_left
        floor = max(1e-12 * min(abs(value), floor), _DEEPEST_FLOOR)


def _integrate(
    process: Process, horizon: float, factor: float, endless: _Endless | None, floor: float
) -> tuple[Vector, float]:
    from scipy.integrate import DOP853

    def slope(_: float, waiting: Vector) -> Vector:
        values = process.decide(waiting)[0]
        change = process.cost + process.chance.expect(values) - process.chance.total * waiting
        return change / process.step + math.log(factor) * waiting

    solver = DOP853(slope, 0, np.zeros(len(process)), horizon, rtol=1e-11, atol=floor)
    while solver.status == "running":
        time_left = horizon - solver.t
        if endless and endless.has_settled(endless.total(process, process.decide(solver.y)[0], time_left)):
            return solver.y, time_left
        if message := solver.step():
            raise LimitError(f"the cost up to the horizon was not found: {message}")
        progress.report("planning backwards", int(100 * solver.t / horizon), 100)
    return solver.y, 0.0

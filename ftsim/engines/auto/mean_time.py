"""The mean time to failure as the integral of the chance of survival, which needs no product chain."""

from __future__ import annotations

import math

import numpy as np

from ftsim.engines.auto.curves import Source, time_scale, timing_of
from ftsim.engines.measuring import mean_time_with_visits
from ftsim.numerics.calendar import Calendar
from ftsim.numerics.quadrature import integrate
from ftsim.support.errors import LimitError

NEGLIGIBLE = 1e-60  # a chance of survival from which on nothing is added


def mean_time(source: Source, calendar: Calendar | None = None) -> float:
    if source.odds(np.array([math.inf]), support=True).up[0]:
        return math.inf
    if calendar:
        return mean_time_with_visits(lambda times: source.odds(times).up, timing_of(source.laws, 0), calendar)
    end = time_scale(source.laws)
    start = end / len(source.laws or [0]) / 16
    while (left := source.odds(np.array([end])).up[0]) > NEGLIGIBLE or left * end > 1e-20 * start:
        end *= 4 if left < 0.01 else 16
        if end > 1e290:
            raise LimitError("the mean time to failure is too large to compute")
    edges = np.array([[0, *np.geomspace(start, end, int(math.log(end / start, 3)) + 2)]])
    return float(
        integrate(lambda times, _: source.odds(times.ravel()).up.reshape(1, *times.shape), edges)[0, 0]
    )

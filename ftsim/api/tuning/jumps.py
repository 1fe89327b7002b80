"""Where a result up to a fixed time jumps: at the values that put a visit on that very time."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ftsim.api.sweeping.grid import Point
from ftsim.api.tuning.axes import moved
from ftsim.api.tuning.trials import Trials
from ftsim.model.schedule import schedules
from ftsim.numerics.calendar import Schedule
from ftsim.support.errors import FtsimError

_OFFSETS = (-15, -7, -3, -1, 0, 1, 2, 4, 8, 16)  # in visits, from the last before the horizon


def jumps_near(trials: Trials, point: Point, position: int, horizon: float) -> list[float]:
    """The nearest on either side, and a few further off. The time of a visit is taken as linear in the value."""
    axis, value = trials.axes[position], point[position]
    step = 1.0 if axis.is_whole else 1e-3 * min(abs(value) or math.inf, axis.high - axis.low)
    step *= 1 if value + step <= axis.high else -1
    try:
        here, there = (
            schedules(trials.model_at(moved(point, position, own)).elements, by_age=True)
            for own in (value, value + step)
        )
    except FtsimError:
        return []
    pairs = dict.fromkeys((here[name], there[name]) for name in here if name in there)
    found = (value + step * steps for pair in pairs for steps in _steps_to_horizon(*pair, horizon))
    return [jump for jump in dict.fromkeys(found) if axis.low <= jump <= axis.high]


def _steps_to_horizon(here: Schedule, there: Schedule, horizon: float) -> Iterator[float]:
    last = here.count_until(horizon) - 1
    for number in (last + offset for offset in _OFFSETS):
        time, moved_time = (own.first + number * own.period for own in (here, there))
        if number >= 0 and moved_time != time:
            yield (horizon - time) / (moved_time - time)

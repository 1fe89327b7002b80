"""When the visits with a fixed period come."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.model.elements import Maintenance, Replacement
from ftsim.model.laws import Fixed
from ftsim.model.model import Model


class Schedule(NamedTuple):
    first: float
    period: float

    def time(self, number: int) -> float:
        """Visits are numbered from 0."""
        return self.first + number * self.period

    def count(self, horizon: float) -> int:
        """Of the visits before that time."""
        return max(0, math.ceil(min((horizon - self.first) / self.period, 2.0**62) - 1e-9))


def schedules(model: Model, by_age: bool = False) -> dict[str, Schedule]:
    """`by_age` adds the times at which a part that never fails is replaced."""
    found = {}
    for name, element in model.elements.items():
        if isinstance(element, Maintenance) and isinstance(element.period, Fixed):
            period = element.period.time
            found[name] = Schedule(period if element.first is None else element.first, period)
        elif by_age and isinstance(element, Replacement) and element.age:
            found[name] = Schedule(element.age, element.age)
    return found

"""From what a solved event can tell at any time, to each measure but the mean time to failure."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ftsim.engines.measures import Kind
from ftsim.engines.query import Answer, Query
from ftsim.numerics.arrays import Vector
from ftsim.numerics.odds import Odds
from ftsim.numerics.quadrature import accumulate


class Timing(NamedTuple):
    """What an integral over time must know."""

    scale: float  # the earliest time at which anything happens
    corners: Vector  # the times at which something jumps


class Subject(Protocol):
    """Where it has only bounds, the first axis of its arrays holds the low and the high one."""

    def odds(self, times: Vector) -> Odds: ...

    def frequency(self, times: Vector) -> Vector: ...

    def timing(self, horizon: float) -> Timing: ...


def measured(subject: Subject, query: Query) -> Answer:
    measure = query.measure

    def bounds(times: Vector) -> Vector:
        if measure.kind is Kind.FLOW:
            return np.broadcast_to(subject.frequency(times), (2, len(times)))
        down, up = (np.broadcast_to(side, (2, len(times))) for side in subject.odds(times))
        return up[::-1] if measure.is_complement else down

    times = query.horizons
    low, high = accumulate(bounds, times, *subject.timing(times.max())) if measure.total_of else bounds(times)
    return Answer(low, high)

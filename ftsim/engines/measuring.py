"""From what a solved event can tell at any time, to its measures."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ftsim.engines.measures import Kind
from ftsim.engines.query import Answer, Query
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Calendar
from ftsim.numerics.odds import Odds
from ftsim.numerics.quadrature import accumulate
from ftsim.numerics.stretches import between, sum_of_falling

_NEGLIGIBLE = 1e-14  # of a mean time: what its integral may leave out
_PROBES, _ALIKE = 12, 1e-11  # two cycles have one shape if they are this close at so many times


class Timing(NamedTuple):
    """What an integral over time must know."""

    scale: float  # the earliest time at which anything happens
    corners: Vector  # the times at which something jumps, visits aside


class Subject(Protocol):
    """Where it has only bounds, the first axis of its arrays holds the low and the high one.

    With a `calendar`, the long run is read at the times of one of its cycles.
    """

    @property
    def calendar(self) -> Calendar | None: ...

    def odds(self, times: Vector) -> Odds: ...

    def frequency(self, times: Vector) -> Vector:
        """Of going down or, for a bill, of paying."""

    def at_visits(self, after: float, ends: Vector) -> Vector:
        """What visits add to the integral of the frequency."""

    def timing(self, horizon: float) -> Timing: ...


def measured(subject: Subject, query: Query) -> Answer:
    """For any measure but the mean time to failure."""
    measure, times, calendar = query.measure, query.horizons, subject.calendar
    counts = measure.kind in (Kind.FLOW, Kind.BILL)

    def bounds(times: Vector) -> Vector:
        if counts:
            return np.broadcast_to(subject.frequency(times), (2, len(times)))
        down, up = (np.broadcast_to(side, (2, len(times))) for side in subject.odds(times))
        return up[::-1] if measure.is_complement else down

    if calendar and not measure.needs_time:
        cycle = calendar.required_cycle()
        ends = np.array([cycle.start, cycle.end])
        found = between(bounds, ends, calendar.times(*ends), subject.timing(0).scale)
        found = (found + (subject.at_visits(cycle.start, ends[1:]) if counts else 0)) / cycle.length
    elif measure.total_of:
        found = _totals(bounds, times, subject.timing(times.max()), calendar)
        found = found + (subject.at_visits(-1, times) if calendar and counts else 0)
    else:
        found = bounds(times)
    return Answer(*found)


def _totals(
    function: Callable[[Vector], Vector], ends: Vector, timing: Timing, calendar: Calendar | None
) -> Vector:
    """By component, the integral from 0 to each end."""
    visits = calendar.times(0, float(ends.max())) if calendar else np.zeros(0)
    if not len(visits) or visits[0] >= ends.max():
        return accumulate(function, ends, *timing)
    early = accumulate(function, np.minimum(ends, visits[0]), *timing)  # which copes with a singularity at 0
    later = np.union1d(visits[0], ends[ends > visits[0]])
    pieces = between(function, later, np.concatenate([visits, timing.corners]), timing.scale)
    sums = np.cumsum(np.column_stack([np.zeros(len(pieces)), pieces]), axis=1)
    return np.asarray(early + sums[:, np.searchsorted(later, ends)])


def mean_time_with_visits(survival: Callable[[Vector], Vector], timing: Timing, calendar: Calendar) -> float:
    """The integral of a chance of survival that falls to 0, and that bends at each visit."""

    def chances(times: Vector) -> Vector:
        return survival(times)[None]

    cycle = calendar.cycle
    if cycle is None:
        end = calendar.schedules[0].period
        while survival(np.array([end]))[0] > _NEGLIGIBLE / 100:
            end *= 1.5
        return float(_totals(chances, np.array([end]), timing, calendar)[0, 0])
    ends = np.array([cycle.end, cycle.end + cycle.length])
    corners, probes = calendar.times(*ends), np.linspace(ends[0], ends[1], _PROBES)
    known, integral = np.zeros(_PROBES), 0.0  # of the last cycle that was integrated

    def in_cycle(count: float) -> float:
        """Soon each cycle only repeats the last on a smaller scale."""
        nonlocal known, integral
        shift = count * cycle.length
        seen = survival(probes + shift)
        if known[0] and np.allclose(seen / seen[0] if seen[0] else seen, known / known[0], _ALIKE, 0):
            return float(integral * (seen[0] / known[0]))
        known = seen
        integral = float(between(lambda times: chances(times + shift), ends, corners, timing.scale)[0, 0])
        return integral

    return math.fsum((_totals(chances, ends[:1], timing, calendar)[0, 0], sum_of_falling(in_cycle)))

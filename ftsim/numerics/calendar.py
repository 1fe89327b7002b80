"""When visits at fixed periods come, which of them coincide, and after how long it all repeats."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Indices, Vector
from ftsim.support.errors import LimitError, listed

# Times that differ by this share are one, in every engine. It covers the rounding of a simulator's clock after
# some ten thousand fixed times in a row.
SAME_TIME = 1e-12
MOST_VISITS = 100_000  # that are taken one by one
_LATEST_START = 1e8  # periods; past it, rounding blurs the times within one


class Schedule(NamedTuple):
    period: float
    first: float
    goes_first: bool = False  # before the other visits of its instant

    def count_before(self, times: Vector) -> Vector:
        """A visit at one of the times itself has not happened yet."""
        return np.maximum(np.ceil((times * (1 - SAME_TIME) - self.first) / self.period), 0)

    def count_until(self, time: float) -> int:
        return max(math.floor(min((time * (1 + SAME_TIME) - self.first) / self.period, 1e300)) + 1, 0)


Occasion = frozenset[Schedule]  # visits that act together


class Stop(NamedTuple):
    time: float
    occasions: tuple[Occasion, ...]  # in the order in which they act


class Cycle(NamedTuple):
    """The visits after `start`, up to and at its `end`, repeat for ever."""

    start: float
    length: float

    @property
    def end(self) -> float:
        return self.start + self.length

    def fold(self, times: Vector) -> tuple[Vector, Vector]:
        """For times after the start: the number of whole cycles before each, and its time in the first cycle."""
        before = np.maximum(np.ceil((times * (1 - SAME_TIME) - self.start) / self.length) - 1, 0)
        return before, np.clip(times - before * self.length, self.start, self.end)


class Calendar:
    def __init__(self, schedules: Iterable[Schedule]) -> None:
        self.schedules = sorted(set(schedules))

    @cached_property
    def cycle(self) -> Cycle | None:
        """None if the periods have no common multiple within the limit on visits, or it starts too late."""
        if self._starts_too_late:
            return None
        longest, multiple = self.schedules[-1].period, 1
        for schedule in self.schedules:
            ratio = longest / schedule.period
            fraction = Fraction(min(ratio, 1e300)).limit_denominator(MOST_VISITS)
            if not math.isclose(fraction, ratio, rel_tol=SAME_TIME / 10):
                return None
            multiple = math.lcm(multiple, fraction.denominator)
        if (
            multiple > MOST_VISITS
            or sum(multiple * longest / own.period for own in self.schedules) > MOST_VISITS
        ):
            return None
        return Cycle(max(0.0, *(own.first - own.period for own in self.schedules)), multiple * longest)

    @property
    def _starts_too_late(self) -> bool:
        return (
            max(own.first - own.period for own in self.schedules) > _LATEST_START * self.schedules[0].period
        )

    def required_cycle(self) -> Cycle:
        if self._starts_too_late:
            raise LimitError(
                f"a first visit at {max(own.first for own in self.schedules):g} is too late to find the long run",
                fix="Move it forward or take those visits out, or ask for a measure up to a time.",
            )
        if self.cycle is None:
            periods = listed(
                (f"{period:.12g}" for period in dict.fromkeys(s.period for s in self.schedules)), 6
            )
            raise LimitError(
                f"the periods {periods} have no common multiple within {MOST_VISITS:,} visits".replace(
                    "'", ""
                ),
                fix="Round them, ask for a measure up to a time, or use `ftsim simulate`.",
            )
        return self.cycle

    def times(self, after: float, until: float) -> Vector:
        """Those at which some visit comes, with `until` itself. For one at 0, give a negative `after`."""
        times, _, starts = self._visits(after, until)
        return times[starts]

    def stops(self, after: float, until: float) -> list[Stop]:
        times, owners, starts = self._visits(after, until)
        groups = np.split(owners, starts[1:]) if len(times) else []
        return [
            Stop(float(time), _occasions([self.schedules[at] for at in group.tolist()]))
            for time, group in zip(times[starts], groups, strict=True)
        ]

    def occasions(self, horizon: float) -> list[Occasion]:
        """All that come up to the horizon, which may be infinite."""
        cycle = self.required_cycle() if math.isinf(horizon) else self.cycle
        stops = self.stops(-1, min(horizon, cycle.end) if cycle else horizon)
        return list(dict.fromkeys(occasion for stop in stops for occasion in stop.occasions))

    def _visits(self, after: float, until: float) -> tuple[Vector, Indices, Indices]:
        """Each visit's time and schedule, in order, and where each new time starts."""
        spans = [(own.count_until(after), own.count_until(until)) for own in self.schedules]
        if (count := sum(last - first for first, last in spans)) > 2 * MOST_VISITS:
            raise LimitError(
                f"{count:.3g} visits by the time {until:g} are too many to take one by one",
                fix="Ask for the long run, with steady-unavailability or steady-failure-frequency.",
            )
        by_schedule = [
            own.first + own.period * np.arange(*span) for own, span in zip(self.schedules, spans, strict=True)
        ]
        times = np.concatenate(by_schedule)
        order = np.argsort(times, kind="stable")
        owners = np.repeat(np.arange(len(spans)), [len(own) for own in by_schedule])[order]
        times = times[order]
        return times, owners, np.flatnonzero(np.diff(times, prepend=-1) > SAME_TIME * times)


def _occasions(schedules: list[Schedule]) -> tuple[Occasion, ...]:
    groups = (frozenset(own for own in schedules if own.goes_first == first) for first in (True, False))
    return tuple(filter(None, groups))


def stretch_of(stops: Vector, times: Vector) -> Indices:
    """For each time, the number of the stops that come before it."""
    return np.searchsorted(stops, times * (1 - SAME_TIME))

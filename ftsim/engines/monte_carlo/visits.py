"""What the planning of runs must know of inspections and replacements."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

from ftsim.engines.monte_carlo.moments import spread
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import Inspection, Maintenance, Replacement
from ftsim.model.laws import Erlang, Fixed
from ftsim.model.tree import Tree
from ftsim.numerics.calendar import SAME_TIME, Calendar, Cycle, Schedule
from ftsim.support.errors import Problem

_MOST_VISITS = 10_000_000  # of one element in one run
_LONGEST_BEAT = 1000  # visits
_HARMONICS = 8  # two periods in a ratio of larger numbers than this hardly feel each other
_DRIFTS = 50  # that a window spans, if it spans no whole cycles


class Beat(NamedTuple):
    """With periodic visits, a cycle can end only at each `every`-th visit of this element. It does if, after all the
    visits of that instant, everything is as new and every Erlang period is in its first phase."""

    name: str
    every: int
    length: float  # in the mean


def periodic(tree: Tree) -> list[Maintenance]:
    return [visit for visit in tree.all(Maintenance) if visit.period]


def periodically_replaced(tree: Tree) -> set[str]:
    return {name for visit in tree.all(Replacement) if visit.period for name in visit.targets}


def latest_first_visit(tree: Tree) -> float:
    return max((visit.first or 0.0 for visit in periodic(tree)), default=0.0)


def too_many_visits(tree: Tree, horizon: float) -> Problem | None:
    for visit in tree.all(Maintenance):
        count = (horizon - (visit.first or 0)) / mean_duration(visit.laws[0])
        if count > _MOST_VISITS:
            cause = f"'{visit.name}' comes {count:.3g} times by the time {horizon:g}, too often to simulate"
            return Problem(cause, visit.place, "Ask for the long run, or use `ftsim analyze`.")
    return None


def waits_for_a_visit(tree: Tree) -> dict[str, float]:
    """By event that a periodic visit can find or replace: roughly the mean time from its failure until one does."""
    rates: dict[str, float] = {}
    for visit in periodic(tree):
        period, chance = visit.laws[0], visit.detect if isinstance(visit, Inspection) else 1.0
        for name in tree.renewed_by(visit) if chance else ():
            wait = mean_duration(period) * (spread(period) / 2 + 1 / chance - 1)
            rates[name] = rates.get(name, 0.0) + 1 / wait
    return {name: 1 / rate for name, rate in rates.items() if rate}


def oldest_ages(tree: Tree) -> dict[str, float]:
    """By event that is replaced: roughly the age at which it is."""
    ages = {name: limit.age or math.inf for name, limit in tree.age_limits.items()}
    for visit in tree.all(Replacement):
        for name in visit.targets if visit.period else ():
            ages[name] = min(ages.get(name, math.inf), mean_duration(visit.laws[0]) * spread(visit.laws[0]))
    return ages


def _schedules(tree: Tree) -> dict[str, Schedule]:
    return {
        visit.name: Schedule(visit.period.time, visit.period.time if visit.first is None else visit.first)
        for visit in periodic(tree)
        if isinstance(visit.period, Fixed)
    }


def _cycle(tree: Tree) -> Cycle | None:
    schedules = _schedules(tree).values()
    return Calendar(schedules).cycle if schedules else None


def beat(tree: Tree) -> Beat | None:
    """The visits after which all the periods can stand as they did at the start, if there are such."""
    visits, schedules = periodic(tree), _schedules(tree)
    random = [visit for visit in visits if visit.name not in schedules]
    if not visits or tree.age_limits or any(visit.first is not None for visit in random):
        return None
    general = [visit for visit in random if not isinstance(visit.period, Erlang)]
    if not schedules:
        slowest = max(general or random, key=lambda visit: mean_duration(visit.laws[0]))
        return Beat(slowest.name, 1, mean_duration(slowest.laws[0])) if len(general) <= 1 else None
    cycle = _cycle(tree)
    if general or not cycle or not all(0 < own.first <= own.period for own in schedules.values()):
        return None
    counts = {
        name: round(cycle.length / own.period) for name, own in schedules.items() if own.first == own.period
    }
    name = min(counts, key=counts.__getitem__, default="")
    return Beat(name, counts[name], cycle.length) if name and counts[name] <= _LONGEST_BEAT else None


def even_window(tree: Tree, least: float) -> float:
    """A length of time in which visits at fixed periods meet in every way as often as they do in the long run."""
    periods = {own.period for own in _schedules(tree).values()}
    drift = max((_drift(*pair) for pair in combinations(periods, 2)), default=0.0)
    cycle, length = _cycle(tree), max(least, _DRIFTS * drift)
    return math.ceil(least / cycle.length) * cycle.length if cycle and cycle.length <= length else length


def _drift(one: float, other: float) -> float:
    """The longest time that two periods take to slide past each other, if they are nearly in a simple ratio."""
    short, long = sorted((one, other))
    gaps = (abs(count / short - round(count * long / short) / long) for count in range(1, _HARMONICS + 1))
    return max((1 / gap for gap in gaps if gap * short > _HARMONICS * SAME_TIME), default=0.0)

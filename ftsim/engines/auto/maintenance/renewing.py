"""The measures of a system that every visit leaves as new, from those of the same tree without visits.

Let x(a) be a measure of that tree at the age a, and G(a) the chance that a period lasts longer than a. The long run is
the integral of x G over the mean period. At a time t, each renewal at t - a adds x(a) G(a). For a first failure,
only those renewals count that no failure came before.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ftsim.engines.auto.curves import time_scale
from ftsim.engines.auto.frequency import frequency
from ftsim.engines.auto.solution import Effort, EntangledError, Solution
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.query import Answer, Query
from ftsim.model import closed_forms
from ftsim.model.laws import Duration, Erlang, Fixed, mean_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Schedule
from ftsim.numerics.odds import Odds
from ftsim.numerics.quadrature import accumulate
from ftsim.numerics.renewal import Densities, Renewals
from ftsim.plan.parts import Plan
from ftsim.plan.renewal import Renewal

_NEGLIGIBLE = 1e-200  # the chance that a period lasts even longer
_TIMES_AT_ONCE = 50


def can_answer(renewal: Renewal, query: Query) -> bool:
    has_known_visits = isinstance(renewal.period, Fixed | Erlang)
    if renewal.keeps_wear:
        return not query.negated and not query.measure.needs_time and has_known_visits
    return not query.negated and (not query.measure.needs_time or has_known_visits)


def by_renewal(renewal: Renewal, plan: Plan, query: Query) -> Answer:
    """`plan` is for the tree between two visits."""
    between = _Between(plan, query, renewal.period)
    if isinstance(renewal.period, Fixed):
        period = float(renewal.period.time)
        found = _at_fixed_times(
            between, query, Schedule(period, period if renewal.first is None else renewal.first)
        )
    elif query.measure.needs_time:
        assert isinstance(renewal.period, Erlang)
        found = _at_random_times(between, query, renewal.period)
    else:
        top, bottom = _in_one_period(between, query, renewal.period)
        found = np.array([top / bottom])
    return Answer(found, found, states=between.states)


def in_one_period(plan: Plan, query: Query, period: Duration) -> Vector:
    """The two expectations whose ratio is a long-run measure, or the MTTF."""
    return _in_one_period(_Between(plan, query, period), query, period)


class _Between:
    def __init__(self, plan: Plan, query: Query, period: Duration) -> None:
        effort = Effort(replace(query, precision=None, rel_precision=None, budget=None, default_budget=0))
        solution = Solution(plan, effort)
        if effort.undecided:
            raise EntangledError  # the worst order depends on when the visit comes
        self.states = sum(chain.size for chain in effort.chains)
        self._solution, self._measure, self._period = solution, query.measure, period
        self.odds: Callable[[Vector], Odds] = solution.odds

    def value(self, ages: Vector) -> Vector:
        """The measure at an instant, or what it is the total of."""
        if self._measure.kind is Kind.FLOW:
            return np.asarray(frequency(self._solution, ages)[0])
        odds = self.odds(ages)
        return odds.up if self._measure.is_complement or self._measure == MTTF else odds.down

    def integral(
        self, function: Callable[[Vector], Vector], ends: Vector, corners: Iterable[float] = ()
    ) -> Vector:
        """By component and end."""
        timing = self._solution.timing(float(ends.max()))
        marks = np.array([*timing.corners, *closed_forms.corners(self._period, 0), *corners])
        scale = min(timing.scale, time_scale([self._period]))
        return accumulate(lambda ages: np.atleast_2d(function(ages)), ends, scale, marks)


def _at_fixed_times(between: _Between, query: Query, schedule: Schedule) -> Vector:
    measure, spans = query.measure, np.array([schedule.first, schedule.period], float)
    if not measure.needs_time:
        in_first, in_one = between.integral(between.value, spans)[0]
        if measure != MTTF:
            return np.array([in_one / schedule.period])
        down, up = between.odds(spans)
        return np.array([in_first + (up[0] * in_one / down[1] if up[0] else 0)])
    times = query.horizons
    visits = schedule.count_before(times)
    whole = np.maximum(visits - 1, 0)
    rests = np.where(
        visits > 0, np.clip(times - schedule.first - whole * schedule.period, 0, spans[1]), times
    )

    def over_all_periods(values: Vector) -> Vector:
        first, one = (
            np.where(count > 0, value, 0) for count, value in zip((visits, whole), values, strict=False)
        )
        return np.asarray(first + whole * one + values[2:])

    ages = np.concatenate([spans, rests])
    if measure.total_of:
        return over_all_periods(between.integral(between.value, ages)[0])
    if not measure.is_passage:
        return between.value(rests)
    logs = over_all_periods(between.odds(ages).log_up())
    return np.exp(logs) if measure.is_complement else -np.expm1(logs) + 0.0


def longest(period: Duration) -> float:
    end = mean_of(period)
    while closed_forms.ended(period, np.array([end])).up[0] > _NEGLIGIBLE and end < 1e290:
        end *= 1.25
    return end


def renewals_of(period: Erlang, densities: Densities, horizon: float) -> Renewals:
    width = max(1, math.sqrt(period.phases) / 2) / period.rate  # half its deviation, or one phase
    return Renewals(densities, width, mean_of(period), longest(period), horizon)


def _in_one_period(between: _Between, query: Query, period: Duration) -> Vector:
    mean, is_mttf = mean_of(period), query.measure == MTTF
    if isinstance(period, Fixed):
        ends = np.array([mean], float)
        return np.array(
            [between.integral(between.value, ends)[0, 0], between.odds(ends).down[0] if is_mttf else mean]
        )

    def weighted(ages: Vector) -> Vector:
        lasting = closed_forms.ended(period, ages).up
        if not is_mttf:
            return between.value(ages) * lasting
        down, up = between.odds(ages)
        return np.array([up * lasting, down * closed_forms.density(period, ages)])

    found = between.integral(weighted, np.array([longest(period)]), [mean])[:, 0]
    return found if is_mttf else np.append(found, mean)


def _at_random_times(between: _Between, query: Query, period: Erlang) -> Vector:
    measure, times, end = query.measure, query.horizons, longest(period)

    def densities(ages: Vector) -> tuple[Vector, Vector]:
        density = closed_forms.density(period, ages)
        down, up = between.odds(ages) if measure.is_passage else (0.0, 1.0)
        return density * up, density * down

    renewals = renewals_of(period, densities, float(times.max()))

    def at(ends: Vector) -> Vector:
        def from_earlier_renewals(ages: Vector) -> Vector:
            values, starts = between.value(ages), ends[:, None] - ages
            ongoing = values * closed_forms.ended(period, ages).up
            found = ongoing * (renewals.count(starts) if measure.total_of else renewals.density(starts))
            if measure.is_passage and not measure.is_complement:  # in a period that is over
                found += values * closed_forms.density(period, ages) * renewals.count(starts)
            return np.asarray(np.where(starts > 0, found, 0))

        last = np.array([min(float(ends.max()), end)])
        return between.integral(from_earlier_renewals, last, np.append(ends, mean_of(period)))[:, 0]

    found = np.concatenate(
        [at(times[first : first + _TIMES_AT_ONCE]) for first in range(0, len(times), _TIMES_AT_ONCE)]
    )
    return found if measure.total_of else found + between.value(times) * closed_forms.ended(period, times).up

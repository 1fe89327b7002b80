"""An event on its own whose age matters, and which is inspected at fixed times or replaced: no chain can hold it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftsim.model import closed_forms
from ftsim.model.laws import Duration, Erlang, Lognormal, Uniform, Weibull, landmarks, mean_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import MOST_VISITS, Calendar, Schedule, Stop, stretch_of
from ftsim.numerics.odds import Odds
from ftsim.numerics.quadrature import accumulate
from ftsim.support import progress
from ftsim.support.errors import LimitError

_NEGLIGIBLE = 1e-18  # the chance of living even longer
_MOST_COHORTS = 20_000
_CELLS = 2_000_000

AgeingLaw = Erlang | Weibull | Lognormal | Uniform


class Course(NamedTuple):
    """By time."""

    odds: Odds
    falls: Vector
    rises: Vector


class RepairedOrReplaced:
    """The long run of an event that is replaced at an age, and repaired if it fails sooner."""

    def __init__(self, law: AgeingLaw, age: float, repair: Duration) -> None:
        ends, corners = np.array([float(age)]), np.array(closed_forms.corners(law, age))
        scale = min(landmarks(law), default=age)
        self._up = accumulate(lambda ages: closed_forms.ended(law, ages).up[None], ends, scale, corners)[0, 0]
        fails, lasts = closed_forms.ended(law, ends)
        self._down = fails[0] * mean_of(repair)
        self._cycle = self._up + self._down
        self.failures, self.replacements = fails[0] / self._cycle, lasts[0] / self._cycle  # per unit of time

    def at(self, times: Vector) -> Course:
        ones = np.ones_like(times)
        odds = Odds(ones * self._down / self._cycle, ones * self._up / self._cycle)
        return Course(odds, ones * self.failures, ones * self.failures)


class FirstFailure:
    """Of an event that is made new at the times of a calendar for as long as it has not failed."""

    def __init__(self, law: AgeingLaw, calendar: Calendar | None) -> None:
        self._law, self._calendar = law, calendar

    def at(self, times: Vector) -> Course:
        logs, ages = self._at_last_renewal(np.where(np.isinf(times), 0, times))
        falls = np.exp(logs) * closed_forms.density(self._law, ages) * np.isfinite(times)
        logs = logs + closed_forms.ended(self._law, ages).log_up()
        if np.isinf(times).any():
            logs[np.isinf(times)] = self._in_the_end()
        return Course(Odds(-np.expm1(logs) + 0.0, np.exp(logs)), falls, 0 * falls)

    def renewals(self, times: Vector) -> Vector:
        """The expected number before each time, if the calendar has one schedule that starts after one period."""
        assert self._calendar is not None
        (schedule,) = self._calendar.schedules
        counts = schedule.count_before(times)
        log = closed_forms.ended(self._law, np.array([schedule.period])).log_up()[0]
        return np.asarray(math.exp(log) * np.expm1(counts * log) / math.expm1(log) if log else counts)

    @property
    def lasting_rate(self) -> float:
        """Of those renewals in the long run, where there are any only if it cannot fail between two."""
        assert self._calendar is not None
        return math.exp(self._in_the_end()) / self._calendar.schedules[0].period

    def _in_the_end(self) -> float:
        if self._calendar is None:
            return -math.inf if math.isfinite(mean_of(self._law)) else 0.0
        if isinstance(self._law, Weibull | Lognormal):  # it can fail in any gap
            return -math.inf
        cycle = self._calendar.required_cycle()
        first, second = self._at_last_renewal(cycle.start + cycle.length * np.array([2.0, 3.0]))[0]
        return -math.inf if second < first else float(second)

    def _at_last_renewal(self, times: Vector) -> tuple[Vector, Vector]:
        """The logarithm of the chance of being up then, and the time since."""
        if self._calendar is None:
            return np.zeros_like(times), times
        cycle, skipped, folded = self._calendar.cycle, np.zeros_like(times), times
        if cycle is not None:  # the second cycle is the first whose gaps all repeat
            skipped = np.maximum(cycle.fold(times)[0] - 1, 0)
            folded = np.clip(times - skipped * cycle.length, 0, cycle.end + cycle.length)
        stops = self._calendar.times(-1, cycle.end + cycle.length if cycle else float(times.max()))
        since = np.append(0.0, stops)
        logs = np.append(0.0, np.cumsum(closed_forms.ended(self._law, np.diff(since)).log_up()))
        last = stretch_of(stops, folded)
        in_a_cycle = logs[-1] - logs[len(self._calendar.times(-1, cycle.end))] if cycle else 0.0
        return logs[last] + skipped * in_a_cycle, folded - since[last]


class RenewedAtVisits:
    """An event that only visits bring back up. `misses` gives the chance that each schedule leaves it down.

    It is up at t if it was new at some visit, has outlived the time since, and was not replaced.
    """

    def __init__(self, law: AgeingLaw, misses: dict[Schedule, float], in_the_limit: bool) -> None:
        self._law, self._misses, self._in_the_limit = law, misses, in_the_limit
        self._calendar = Calendar(misses)
        # By stretch: what is new and down at its start.
        self._since, self._cohorts, self._downs = ([0.0], [1.0], [0.0])
        self._oldest, self._found = [0], [0.0]  # the first cohort that is still there, and what was found

    def at(self, times: Vector) -> Course:
        if self._in_the_limit and not self._is_replaced:
            return self._settled(times)
        if self._in_the_limit:  # a whole cycle has had its replacement
            cycle = self._calendar.required_cycle()
            times = cycle.fold(times)[1] + cycle.length
        self._follow(float(times.max()))
        stretches, values = stretch_of(np.array(self._since[1:]), times), np.empty((3, len(times)))
        for stretch in np.unique(stretches).tolist():
            values[:, stretches == stretch] = self._within(stretch, times[stretches == stretch])
        return Course(Odds(values[0], values[1]), values[2], np.zeros_like(times))

    def found(self, times: Vector) -> Vector:
        """How often an inspection renews it before each time; in the limit, for each unit of time."""
        if not self._in_the_limit:
            self._follow(float(times.max()))
            return np.cumsum(self._found)[stretch_of(np.array(self._since[1:]), times)]
        cycle = self._calendar.required_cycle()
        if not self._is_replaced:
            return np.array([self._settled_cohorts()[1] / cycle.length])
        self._follow(cycle.end + cycle.length)
        count = len(self._calendar.times(cycle.start, cycle.end))
        first = len(self._calendar.times(-1, cycle.end)) + 1
        return np.array([sum(self._found[first : first + count]) / cycle.length])

    @property
    def _is_replaced(self) -> bool:
        return any(schedule.goes_first for schedule in self._misses)

    def _within(self, stretch: int, times: Vector) -> Vector:
        """The chances of being down and up, and the rate of failing."""
        own = slice(self._oldest[stretch], stretch + 1)
        ages = self._since[stretch] - np.array(self._since[own])
        values = _aged(
            self._law, ages, np.array(self._cohorts[own]), np.maximum(times - self._since[stretch], 0)
        )
        values[0] += self._downs[stretch]
        return values

    def _follow(self, horizon: float) -> None:
        stops = self._calendar.stops(-1, horizon)
        if len(stops) > _MOST_COHORTS:
            raise LimitError(
                f"{len(stops):,} visits to an event that ages are too many to take one by one",
                fix="Ask for the long run, or use `ftsim simulate`.",
            )
        for stop in stops[len(self._since) - 1 :]:
            self._visit(stop)
            progress.report("following visits", len(self._since), len(stops))

    def _visit(self, stop: Stop) -> None:
        last = len(self._since) - 1
        schedules = [schedule for occasion in stop.occasions for schedule in occasion]
        replaces = any(schedule.goes_first for schedule in schedules)
        down = 0.0 if replaces else float(self._within(last, np.array([stop.time]))[0, 0])
        miss = math.prod(self._misses[schedule] for schedule in schedules)
        self._since.append(stop.time)
        self._found.append(down * (1 - miss))
        self._cohorts.append(1.0 if replaces else down * (1 - miss))
        self._downs.append(down * miss)
        self._oldest.append(last + 1 if replaces else self._oldest[-1])

    def _settled_cohorts(self) -> tuple[Vector, float, float]:
        """With one schedule: the ages at a visit, the share that each renews, and that which it leaves down."""
        ((schedule, miss),) = self._misses.items()
        count = 1
        while closed_forms.ended(self._law, np.array([count * schedule.period])).up[0] * count > _NEGLIGIBLE:
            count *= 2
            if count > 10 * MOST_VISITS:
                raise LimitError("an event that ages outlives too many visits", fix="Use `ftsim simulate`.")
        ages, missed = np.arange(count, dtype=float) * schedule.period, miss / (1 - miss)
        share = 1 / (float(closed_forms.ended(self._law, ages).up.sum()) + missed)
        return ages, share, share * missed

    def _settled(self, times: Vector) -> Course:
        (schedule,), (ages, share, down) = self._misses, self._settled_cohorts()
        offsets = times - (schedule.first + (schedule.count_before(times) - 1) * schedule.period)
        values = _aged(self._law, ages, np.full(len(ages), share), np.maximum(offsets, 0))
        return Course(Odds(values[0] + down, values[1]), values[2], np.zeros_like(times))


def _aged(law: Duration, ages: Vector, shares: Vector, offsets: Vector) -> Vector:
    """Of cohorts with these ages, by offset: what has failed since, what is up, and the rate of failing."""
    before, found = closed_forms.ended(law, ages), []
    most = max(_CELLS // len(ages), 1)
    for first in range(0, len(offsets), most):
        later = offsets[first : first + most, None] + ages
        now = closed_forms.ended(law, later)
        failed = np.where(before.down < 0.5, now.down - before.down, before.up - now.up)
        found.append(np.array([failed, now.up, closed_forms.density(law, later)]) @ shares)
    return np.hstack(found)

"""The saw-tooth curve of a tested system. It is smooth between two visits, and sampled on both sides of each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ftsim.api.results import Estimate
from ftsim.api.safety import Band, Solver
from ftsim.model.elements import Maintenance
from ftsim.model.laws import Duration, mean_of
from ftsim.model.model import Model
from ftsim.model.schedule import schedules
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import SAME_TIME, Schedule
from ftsim.support.errors import LimitError

_STRETCHES = 1000  # between two visits, that are sampled within
_VISITS = 20_000  # at which the peak is sampled
_POINTS = 2400  # in all, unless that leaves too few for a stretch
_VISIBLE = 300
_JUST_AFTER = (1e-6, 2e-3, 2e-2)  # shares of a stretch; the later ones follow the repairs
_PERIODS = 5  # that are shown if no time is given


@dataclass(frozen=True)
class Teeth:
    """`stretches` has a row of times for each that was sampled, and `weights` the share of time it stands for."""

    estimates: dict[float, Estimate]
    stretches: Vector
    weights: Vector
    is_whole: bool  # otherwise there are too many stretches, and these are a sample
    has_all_peaks: bool
    is_exact: bool
    unsure: frozenset[float]  # the times at which a simulation gives no estimate

    @property
    def peak(self) -> Estimate:
        """The first of those that differ by rounding alone."""
        sure = [own for time, own in self.estimates.items() if time not in self.unsure]
        top = max(estimate.value for estimate in sure)
        return next(own for own in sure if own.value >= top * (1 - 1e-7))

    @property
    def are_dense(self) -> bool:
        """Too many to see."""
        return len(self.stretches) > _VISIBLE

    def share(self, band: Band) -> tuple[float, float]:
        """Of the time that the curve spends in it: the least and the most that its bounds or intervals allow."""
        rows = [[self.estimates[time] for time in row] for row in self.stretches.tolist()]
        low = np.array([[own.low for own in row] for row in rows])
        high = np.array([[own.high for own in row] for row in rows])
        least = self._share_under(band.high, high) - self._share_under(band.low, low)
        most = self._share_under(band.high, low) - self._share_under(band.low, high)
        return max(0.0, round(least, 9)), max(0.0, round(most, 9))

    def _share_under(self, limit: float, values: Vector) -> float:
        """Between two samples the curve is taken as a power of the time since the visit."""
        if limit in (0, np.inf):
            return float(limit > 0)
        levels = np.log(np.clip(values, 1e-300, 1e300)) - np.log(limit)
        places = _shares_of_a_stretch(values.shape[1])
        before, after = levels[:, :-1], levels[:, 1:]
        crossed = (before < 0) != (after < 0)
        way = np.divide(before, before - after, out=np.ones_like(before), where=crossed)
        crossings = places[:-1] * (places[1:] / places[:-1]) ** way
        under = (before < 0) * (crossings - places[:-1]) + (crossed & (after < 0)) * (places[1:] - crossings)
        return float(self.weights @ under.sum(axis=1) / (1 - places[0]))


def teeth(model: Model, solve: Solver, measure: str, event: str, horizon: float, start: float = 0.0) -> Teeth:
    own = _schedules(model, event)
    visits, has_all_peaks = _visits(own, start, horizon)
    if is_whole := has_all_peaks and len(visits) <= _STRETCHES + 1:
        ends = np.column_stack([visits[:-1], visits[1:]])
        weights = np.diff(visits) / (horizon - start)
    else:
        golden = np.arange(1, _STRETCHES + 1) * (np.sqrt(5) - 1) / 2 % 1
        ends = np.array([_stretch_round(own, time, horizon) for time in start + golden * (horizon - start)])
        weights = np.full(_STRETCHES, 1 / _STRETCHES)
    places = _shares_of_a_stretch(min(max(_POINTS // len(ends), 6), 100))
    stretches = ends[:, :1] + places * (ends[:, 1:] - ends[:, :1])
    stretches = np.minimum(np.maximum(stretches, ends[:, :1] * (1 + 1.5 * SAME_TIME)), ends[:, 1:])
    stretches[:, -1] = ends[:, 1]
    times = np.union1d(stretches, visits[1:]).tolist()
    found = solve(time=times, measure=measure, event=event)
    unsure = frozenset(times[at] for at in found.details.get("inconclusive_results", ()))
    if len(unsure) > len(times) / 2:
        raise LimitError("too few of the runs fail to draw a curve")
    is_exact = all(own.low == own.high for own in found)
    return Teeth(
        dict(zip(times, found, strict=True)), stretches, weights, is_whole, has_all_peaks, is_exact, unsure
    )


def close_up(model: Model, event: str, time: float, horizon: float) -> tuple[float, float]:
    """A few of the shortest periods round that time."""
    shortest = _schedules(model, event)[-1].period
    return max(time - _PERIODS * shortest, 0.0), min(time + _PERIODS * shortest, horizon)


def typical_horizon(model: Model) -> float:
    """A few of the longest periods."""
    visits = [own for own in model.elements.values() if isinstance(own, Maintenance)]
    periods: list[Duration] = [visit.period for visit in visits if visit.period]
    return float(f"{min(_PERIODS * max(map(mean_of, periods)), 1e300):.6g}")


def _schedules(model: Model, event: str) -> list[Schedule]:
    """The rarest first."""
    found = set(schedules(model.tree.relevant(event).elements).values())
    return sorted(found, key=lambda schedule: (-schedule.period, schedule.first))


def _visits(own: list[Schedule], start: float, horizon: float) -> tuple[Vector, bool]:
    """With both ends; and whether they are all."""
    found, is_all = [np.array([start, horizon])], True
    for schedule in own:
        numbers = range(schedule.count_until(start), schedule.count_until(horizon))
        is_all &= sum(map(len, found)) + numbers.stop - numbers.start <= _VISITS
        if is_all:
            found.append(schedule.first + np.array(numbers) * schedule.period)
    times = np.unique(np.clip(np.concatenate(found), start, horizon))
    return times[np.append(np.diff(times) > 20 * SAME_TIME * times[:-1], True)], is_all


def _stretch_round(own: list[Schedule], time: float, horizon: float) -> tuple[float, float]:
    coming = {each: each.first + each.count_until(time) * each.period for each in own}
    before = [visit - each.period for each, visit in coming.items() if visit > each.first]
    return max([0.0, *before]), min([horizon, *coming.values()])


def _shares_of_a_stretch(count: int) -> Vector:
    even = np.linspace(_JUST_AFTER[-1], 1, count - len(_JUST_AFTER) + 1)
    return np.concatenate([_JUST_AFTER[:-1], even])

"""The search over all the names: every combination of the choices, and within each the ranges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ftsim.api.sweeping.grid import Point
from ftsim.api.tuning.axes import DIGITS, Axis, moved
from ftsim.api.tuning.jumps import jumps_near
from ftsim.api.tuning.line import Line
from ftsim.api.tuning.trials import Trials
from ftsim.numerics.arrays import Vector
from ftsim.support import progress

ROUGH = 0.01  # of a value: near enough to compare the choices
_FINALISTS = 3  # combinations of the choices that are then searched in full
_ALONE, _AMONG_OTHERS = 24, 9  # values in the first scan of a range
_GRID = 16  # points for each range, in the first scan of several
_STARTS = 2
_ROUNDS = 4
_HOPS = 4  # jumps of each name that are tried with the others


def likely_points(axes: list[Axis]) -> int:
    """Generously, for sharing out a budget."""
    ranges = sum(not axis.choices for axis in axes)
    each = 1 if not ranges else 2 * _ALONE if ranges == 1 else 6 * _GRID * ranges
    return 12 + each * math.prod(len(axis.choices) or 1 for axis in axes)


@dataclass(frozen=True)
class Search:
    """`horizon` is the time up to which results jump with the number of visits, if they do."""

    trials: Trials
    tolerance: float
    horizon: float | None

    @property
    def _ranges(self) -> list[int]:
        return [at for at, axis in enumerate(self.trials.axes) if not axis.choices]

    def run(self) -> bool:
        """False if the budget cut it short."""
        try:
            if self.trials.goal.is_implied and not self.trials.goal.measure:
                self._face_the_requirements()
            self._search()
        except progress.DeadlineError:
            return False
        return True

    def _face_the_requirements(self) -> None:
        """Seeks the end at which they have less room, or the largest value if they fail at both."""
        trials = self.trials
        points = [(value,) for value in trials.axes[0].spread(_ALONE)]
        ends = [
            next((p for p in order if trials.attempt(p) is not None), None)
            for order in (points, points[::-1])
        ]
        if ends[0] and ends[1]:
            low, high = trials.rank(ends[0]), trials.rank(ends[1])
            trials.goal = replace(trials.goal, is_largest=high.misses or high.shortfall >= low.shortfall)

    def _search(self) -> None:
        starts = list(itertools.product(*(axis.choices or (axis.low,) for axis in self.trials.axes)))
        if len(starts) > _FINALISTS:
            found = [point for start in starts if (point := self._best_in_ranges(start, ROUGH))]
            starts = sorted(found, key=self.trials.rank)[:_FINALISTS]
        for start in starts:
            self._best_in_ranges(start, self.tolerance)
        best: Point = ()
        while self.trials.solved and best != self.trials.best():
            best = self.trials.best()
            for position in self._ranges:  # for the curves, which go through the best point
                Line(self.trials, best, position).scan(_AMONG_OTHERS if len(self._ranges) > 1 else _ALONE)

    def _best_in_ranges(self, start: Point, tolerance: float) -> Point | None:
        trials, tolerance = self.trials, max(tolerance, self.tolerance)
        if not self._ranges:
            return start if trials.attempt(start) is not None else None
        if len(self._ranges) == 1:
            return Line(trials, start, self._ranges[0]).search(_ALONE, tolerance, self.horizon)
        solved = [point for point in self._scan(start) if trials.attempt(point) is not None]
        starts = sorted(solved, key=trials.rank)[: 1 if tolerance else _STARTS]
        ends = [self._slide(point, tolerance) for point in starts]
        if not ends:
            return None
        best = trials.best([self._polish(point, tolerance) for point in self._apart(ends)])
        while self.horizon and not tolerance:
            hopped = trials.best([best, *self._hops(best, self.horizon)])
            if hopped == best:
                break
            best = self._polish(hopped, tolerance)
        return best

    def _hops(self, point: Point, horizon: float) -> Iterator[Point]:
        """One visit more or fewer in one name may pay only once another name has followed."""
        trials = self.trials
        for position in self._ranges:
            jumps = jumps_near(trials, point, position, horizon)
            for jump in sorted(jumps, key=lambda jump: abs(jump - point[position]))[:_HOPS]:
                start = moved(point, position, trials.axes[position].around(jump)[-1])
                for other in (other for other in self._ranges if other != position):
                    if found := Line(trials, start, other).search(_AMONG_OTHERS, ROUGH, horizon):
                        yield found

    def _scan(self, start: Point) -> Iterator[Point]:
        """Two corners, and points that spread evenly in any number of dimensions (Roberts's sequence)."""
        count, root = len(self._ranges), 2.0
        for _ in range(30):
            root = (1 + root) ** (1 / (count + 1))
        steps = root ** -np.arange(1.0, count + 1)
        for shares in (
            np.zeros(count),
            np.ones(count),
            *((0.5 + at * steps) % 1 for at in range(_GRID * count)),
        ):
            yield self._at(start, shares, DIGITS - 2)

    def _at(self, start: Point, shares: Vector, digits: int) -> Point:
        for position, share in zip(self._ranges, shares, strict=True):
            axis = self.trials.axes[position]
            value = axis.rounded(axis.at(min(max(float(share), 0.0), 1.0)), digits)
            start = moved(start, position, axis.low if share <= 0 else axis.high if share >= 1 else value)
        return start

    def _shares(self, point: Point) -> Vector:
        return np.array([self.trials.axes[at].share(point[at]) for at in self._ranges])

    def _slide(self, start: Point, tolerance: float) -> Point:
        """Moves all the ranges at once, as one must along a narrow valley or the border of a requirement."""
        from scipy.optimize import minimize

        trials, goal = self.trials, self.trials.goal

        def solved_near(shares: Vector) -> Point | None:
            points = (self._at(start, shares, digits) for digits in (DIGITS - 1, DIGITS - 2, DIGITS - 3))
            return next((point for point in points if trials.attempt(point) is not None), None)

        def loss(point: Point) -> float:
            axis = trials.axes[goal.position]
            if goal.measure or axis.choices:
                return (
                    goal.loss(point, trials.solved[point]) if goal.measure else trials.rank(point).shortfall
                )
            return axis.share(point[goal.position]) * (-1 if goal.is_largest else 1)

        def room(shares: Vector) -> Vector:
            point = solved_near(shares)
            own = goal.shortfalls(trials.solved[point]) if point else [1.0] * len(goal.requirements)
            return np.array([*(-shortfall for shortfall in own), *shares, *(1 - shares)])

        found = minimize(
            lambda shares: loss(point) if (point := solved_near(shares)) else loss(start) + 1,
            self._shares(start),
            method="COBYLA",
            constraints={"type": "ineq", "fun": room},
            tol=max(tolerance / 4, 1e-4),
            options={"rhobeg": 0.1, "maxiter": 60 * len(self._ranges)},
        )
        return solved_near(found.x) or start

    def _apart(self, points: list[Point]) -> list[Point]:
        """Leaves out those in the valley of an earlier one."""
        shares = [self._shares(point) for point in points]
        return [
            point
            for at, point in enumerate(points)
            if all(math.dist(shares[at], earlier) > 0.03 for earlier in shares[:at])
        ]

    def _polish(self, point: Point, tolerance: float) -> Point:
        """One range after the other, which finds the last digits, the edges and the jumps."""
        for _ in range(1 if tolerance else _ROUNDS):
            before = point
            for position in self._ranges:
                line = Line(self.trials, point, position)
                point = line.search(_AMONG_OTHERS, tolerance, self.horizon) or point
            if math.dist(self._shares(point), self._shares(before)) <= 1e-4:
                break
        return point

"""The search along one name. It only compares results, so kinks, jumps and requirements need no care."""

from __future__ import annotations

from collections.abc import Callable

from ftsim.api.sweeping.grid import Point
from ftsim.api.tuning.axes import between, moved
from ftsim.api.tuning.goal import Rank
from ftsim.api.tuning.jumps import jumps_near
from ftsim.api.tuning.trials import Trials, in_line

_VALLEYS = 4  # that are followed down
_REFUSALS = 3  # in a row, beyond which the search does not look
_EDGE_TOLERANCE = 0.01


class Line:
    """The points that differ from `through` in the name at `position` alone."""

    def __init__(self, trials: Trials, through: Point, position: int) -> None:
        self._trials, self._through, self._position = trials, through, position
        self._axis = trials.axes[position]

    def point(self, value: float) -> Point:
        return moved(self._through, self._position, value)

    @property
    def solved(self) -> list[float]:
        return in_line(self._trials.solved, self._through, self._position)

    @property
    def refused(self) -> list[float]:
        return in_line(self._trials.refused, self._through, self._position)

    def scan(self, count: int) -> None:
        for value in self._axis.spread(count):
            self._attempt(value)

    def search(self, count: int, tolerance: float, horizon: float | None = None) -> Point | None:
        """Tries about `count` values, and narrows each valley to this share of its place."""
        self.scan(count)
        if not self.solved:
            return None
        for value in self._valleys()[:_VALLEYS]:
            self._descend(value, tolerance)
        while horizon and self._improves_at_jumps(horizon, tolerance):
            pass
        return self.point(min(self.solved, key=self._rank))

    def extent(self, is_inside: Callable[[Point], bool], start: float, side: int) -> float:
        """How far the values that are inside reach, from one that is. `side` is -1 or 1."""
        while (beyond := self._neighbour(start, side)) is not None:
            if self.point(beyond) in self._trials.solved and is_inside(self.point(beyond)):
                start = beyond
            elif not self._splits(start, beyond, _EDGE_TOLERANCE):
                break
        return start

    def _attempt(self, value: float) -> bool:
        return self._trials.attempt(self.point(value)) is not None

    def _rank(self, value: float) -> Rank:
        return self._trials.rank(self.point(value))

    def _valleys(self) -> list[float]:
        values = self.solved
        ranks = [self._rank(value) for value in values]
        lowest = [
            value
            for at, value in enumerate(values)
            if (at == 0 or ranks[at] < ranks[at - 1]) and ranks[at] <= min(ranks[at : at + 2])
        ]
        return sorted(lowest, key=self._rank)

    def _descend(self, best: float, tolerance: float) -> None:
        """A golden-section search, with round values in place of the golden ones."""
        while True:
            ends = [end for side in self._sides(best) if (end := self._neighbour(best, side)) is not None]
            ends.sort(key=lambda end: -abs(end - best))
            if not any(self._splits(best, end, tolerance) for end in ends):
                return
            best = min([best, *(v for v in self.solved if _is_between(v, best, ends))], key=self._rank)

    def _sides(self, best: float) -> tuple[int, ...]:
        goal = self._trials.goal
        if goal.measure or goal.position != self._position or self._rank(best).misses:
            return (-1, 1)
        return (1,) if goal.is_largest else (-1,)

    def _neighbour(self, value: float, side: int) -> float | None:
        """The next that was solved. A refusal or two may be bad luck, so only more of them end the way."""
        refused = self.refused
        beyond = sorted(side * other for other in (*self.solved, *refused) if side * other > side * value)
        nearest = [side * other for other in beyond[:_REFUSALS]]
        return next((other for other in nearest if other not in refused), nearest[-1] if nearest else None)

    def _splits(self, start: float, end: float, tolerance: float) -> bool:
        """Tries one more value between the two, if there is one."""
        axis, size = self._axis, min(max(abs(start), abs(end)), self._axis.high - self._axis.low)
        if abs(end - start) <= tolerance * size:
            return False
        refused = [value for value in self.refused if _is_between(value, start, [end])]
        near, far = (between(start, end, share, in_ratios=axis.low > 0) for share in (0.3, 0.6))
        value = None if refused else axis.roundest(near, far)
        if value is None or not _is_between(value, start, [end]):
            value = axis.roundest(start, end, tried=refused)
        if value is not None:
            self._attempt(value)
        return value is not None

    def _improves_at_jumps(self, horizon: float, tolerance: float) -> bool:
        before = min(self.solved, key=self._rank)
        for jump in jumps_near(self._trials, self.point(before), self._position, horizon):
            for value in self._axis.around(jump):
                self._attempt(value)
        after = min(self.solved, key=self._rank)
        if after != before:
            self._descend(after, tolerance)
        return after != before


def _is_between(value: float, start: float, ends: list[float]) -> bool:
    return any(min(start, end) < value < max(start, end) for end in ends)

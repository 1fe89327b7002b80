"""The points that have been tried, and what came of each."""

from __future__ import annotations

import time as clock
from collections.abc import Callable, Iterable

from ftsim.api.results import Result
from ftsim.api.sweeping.grid import Point, model_at
from ftsim.api.tuning.axes import Axis, moved
from ftsim.api.tuning.goal import Goal, Rank
from ftsim.model.model import Model
from ftsim.support import progress
from ftsim.support.errors import FtsimError

Solver = Callable[[Model], Result]


class Trials:
    """No point is solved twice. Past the `deadline`, and with one result in hand, no new one is solved."""

    def __init__(self, model: Model, axes: list[Axis], goal: Goal, solver: Solver, deadline: float) -> None:
        self.axes, self.goal, self.solver, self.deadline = axes, goal, solver, deadline
        self.solved: dict[Point, Result] = {}
        self.refused: dict[Point, FtsimError] = {}
        self._model = model

    def model_at(self, point: Point) -> Model:
        return model_at(self._model, (axis.name for axis in self.axes), point)

    def attempt(self, point: Point) -> Result | None:
        if point not in self.solved and point not in self.refused:
            if self.solved and clock.monotonic() > self.deadline:
                raise progress.DeadlineError
            progress.report("tuning", len(self.solved))
            try:
                with progress.summarised("tuning"):
                    self.solved[point] = self.solver(self.model_at(point))
            except FtsimError as error:
                self.refused[point] = error.with_traceback(None)  # its frames may hold a huge chain
        return self.solved.get(point)

    def rank(self, point: Point) -> Rank:
        return self.goal.rank(point, self.solved[point])

    def best(self, among: Iterable[Point] | None = None) -> Point:
        """Of equals, the first that was tried."""
        return min(self.solved if among is None else among, key=self.rank)

    def named(self, point: Point) -> dict[str, float]:
        return {
            axis.name: round(value) if axis.is_whole or (axis.is_listed and value.is_integer()) else value
            for axis, value in zip(self.axes, point, strict=True)
        }


def in_line(points: Iterable[Point], through: Point, position: int) -> list[float]:
    """The rising values of those points that differ from `through` in this one name at most."""
    return sorted(point[position] for point in points if moved(through, position, point[position]) == point)

"""How one point is solved."""

from __future__ import annotations

import math
import statistics
import time as clock
from dataclasses import dataclass, replace

from ftsim.api.analyze import analyze
from ftsim.api.optimize import optimize
from ftsim.api.results import Result
from ftsim.api.simulate import simulate
from ftsim.api.tuning.question import Asked
from ftsim.model.model import Model
from ftsim.model.schedule import schedules
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError

_POINTS = 4  # that the budget must do for, where each point seeks a strategy
_BOUNDS_GAP = 0.01
_EXPERIENCE = 8  # points that are waited for, however long they take
_PATIENCE, _PATIENCE_SECONDS = 30, 3.0  # times the usual, and at least this long


@dataclass
class Exact:
    asked: Asked
    engine: str
    max_states: int
    rel_precision: float | None
    budget: float | None  # of the whole search

    def __call__(self, model: Model) -> Result:
        if model.needs_strategy:
            found = optimize(
                model,
                self.engine,
                compare=False,
                max_states=self.max_states,
                rel_precision=self.rel_precision,
                budget=self.budget / _POINTS if self.budget and self.engine == "auto" else None,
            )
            if found.details.get("approximate"):
                return Result(
                    found.engine, found.states, found.results, found.notes[1:2], {"approximate": True}
                )
            return Result(found.engine, found.states, (replace(found[0], low=found.value, high=found.value),))
        result = analyze(
            model,
            self.asked.time,
            self.asked.measures,
            self.asked.event or model.top,
            self.engine,
            max_states=self.max_states,
            rel_precision=self.rel_precision,
            budget=self.rel_precision and limits.BOUNDING_SECONDS,
        )
        if result.details.get("approximate") and self.rel_precision is None:
            self.rel_precision = _BOUNDS_GAP  # or each point would narrow its bounds for as long as it may
        return result


class Impatient:
    """For the long run of several fixed periods, which takes far longer at some values than at rounder ones."""

    def __init__(self, solve: Exact) -> None:
        self._solve = solve
        self._seconds: list[float] = []

    def __call__(self, model: Model) -> Result:
        start, allowed = clock.process_time(), math.inf
        if (
            len(self._seconds) >= _EXPERIENCE
            and len({own.period for own in schedules(model.elements).values()}) > 1
        ):
            allowed = max(_PATIENCE_SECONDS, _PATIENCE * statistics.median(self._seconds))

        def check(*_: object) -> None:
            if clock.process_time() - start > allowed:
                raise _TooSlowError

        try:
            with progress.listening(check):
                result = self._solve(model)
        except _TooSlowError:
            raise LimitError(
                f"the long run of these periods takes over {allowed:.2g} s, far longer than others"
            ) from None
        self._seconds.append(clock.process_time() - start)
        return result


class _TooSlowError(Exception):
    """No `LimitError`, at which the engine would try another method."""


@dataclass(frozen=True)
class Simulated:
    """All points share the seed, so that their differences are less noisy than their values."""

    asked: Asked
    engine: str
    seed: int
    runs: int | None
    rel_error: float | None
    seconds: float | None
    workers: int | None

    def __call__(self, model: Model) -> Result:
        result = simulate(
            model,
            self.asked.time,
            self.asked.measures,
            self.asked.event or model.top,
            self.engine,
            runs=self.runs,
            rel_error=self.rel_error,
            seed=self.seed,
            budget=self.seconds,
            workers=self.workers,
        )
        if result.details.get("interrupted"):
            raise KeyboardInterrupt
        return result

    def afresh(self, attempt: int) -> Simulated:
        """With other random numbers, since the best point was chosen in part for its luck. And with more of them."""
        return replace(
            self,
            seed=self.seed + attempt,
            runs=self.runs and 4 * self.runs,
            rel_error=self.rel_error and self.rel_error / 2,
            seconds=self.seconds and 4 * self.seconds,
        )

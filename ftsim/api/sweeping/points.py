"""Solves single points of a sweep, wherever they run."""

from __future__ import annotations

import threading
import time as clock
from collections.abc import Callable, Hashable, Mapping
from dataclasses import asdict, dataclass
from functools import partial

from ftsim.api.analyze import analyze
from ftsim.api.optimize import optimize
from ftsim.api.results import Result
from ftsim.api.simulate import simulate
from ftsim.api.sweeping.grid import Point, model_at
from ftsim.model.model import Model
from ftsim.support.errors import FtsimError, LimitError
from ftsim.support.reuse import reusing
from ftsim.support.tabular import Row

_METHODS: dict[str, Callable[..., Result]] = {
    "analyze": analyze,
    "simulate": simulate,
    "optimize": partial(optimize, compare=False),
}

OK, INCONCLUSIVE, LIMIT, ERROR = "ok", "inconclusive", "limit", "error"
COLUMNS = ("event", "measure", "time", "value", "low", "high", "states", "runs", "status", "message")

Outcome = list[Row]  # in COLUMNS, a row for each estimate; or one row that says why there is none

_kept = threading.local()  # a Dask worker runs tasks in several threads, which must not share chains


@dataclass(frozen=True)
class Job:
    """What is asked at every point. `method` names a function of `ftsim`."""

    model: Model
    names: tuple[str, ...]
    method: str
    arguments: Mapping[str, object]


def solve_batch(job: Job, points: list[Point]) -> tuple[dict[Point, Outcome], float]:
    """The outcomes, and the seconds that each took on average."""
    shelf: dict[Hashable, object] = vars(_kept).setdefault("shelf", {})
    start = clock.perf_counter()
    with reusing(shelf):
        outcomes = {point: _solve(job, point) for point in points}
    return outcomes, (clock.perf_counter() - start) / len(points)


def forget() -> None:
    """Frees the chains and diagrams that this thread has kept for the next point."""
    vars(_kept).clear()


def _solve(job: Job, point: Point) -> Outcome:
    try:
        result = _METHODS[job.method](model_at(job.model, job.names, point), **job.arguments)
    except FtsimError as error:
        return _failure(LIMIT if isinstance(error, LimitError) else ERROR, str(error))
    except MemoryError:
        return _failure(LIMIT, "the machine ran out of memory")
    if result.details.get("interrupted"):
        raise KeyboardInterrupt
    figures = {"states": result.states, "runs": result.details.get("runs")}
    return [asdict(own) | figures | _status(result, at) for at, own in enumerate(result.results)]


def _status(result: Result, position: int) -> Row:
    details = result.details
    if position in details.get("inconclusive_results", ()):
        return {"status": INCONCLUSIVE, "message": "the simulation is inconclusive: this is no estimate"}
    if details.get("out_of_budget") and details.get("approximate"):
        return {"status": LIMIT, "message": " ".join(result.notes)}
    if details.get("out_of_budget"):
        return {"status": LIMIT, "message": "the budget ran out: this is the estimate so far"}
    bounded = details.get("nondeterministic") or details.get("approximate")
    return {"status": OK, "message": " ".join(result.notes) if bounded else ""}


def _failure(status: str, message: str) -> Outcome:
    return [dict.fromkeys(COLUMNS) | {"status": status, "message": " ".join(message.split())}]

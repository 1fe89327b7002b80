"""Runs a sweep: checks the question, hands out the points and keeps the file up to date."""

from __future__ import annotations

import hashlib
import time as clock
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from typing import Any

from ftsim.api.amounts import in_model_unit
from ftsim.api.choices import BITWISE, EXACT_ENGINES, OPTIMISERS, SIMULATORS
from ftsim.api.questions import Names, Times, checked_times, choose, listed_names, queries, seed_or_drawn
from ftsim.api.sweeping.grid import Grid, Point, model_at, points_of
from ftsim.api.sweeping.journal import Journal
from ftsim.api.sweeping.points import ERROR, LIMIT, Job, Outcome, forget, solve_batch
from ftsim.api.sweeping.table import Sweep
from ftsim.model.model import Model
from ftsim.support import files, limits, progress
from ftsim.support.errors import LimitError, ModelError
from ftsim.support.workers import Workers

_ENGINES = {"analyze": tuple(EXACT_ENGINES), "simulate": (*SIMULATORS, BITWISE), "optimize": OPTIMISERS}
_OPTIONS = {
    "analyze": ("time", "measure", "event", "rel_precision", "budget"),
    "simulate": ("time", "measure", "event", "runs", "rel_error", "budget", "seed"),
    "optimize": ("horizon", "discount", "rel_precision", "budget"),
}
_ALONE_SECONDS = 2.0  # a sweep this short would gain nothing from starting processes
_BATCH_SECONDS = 0.25
_BATCH_POINTS = 64


def sweep(
    model: Model,
    vary: Grid,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    engine: str | None = None,
    *,
    method: str | None = None,
    output: files.PathLike | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    max_states: int = limits.STATES,
    **options: float | str | None,
) -> Sweep:
    """Solves the model at every combination of the values in `vary`.

    Its keys are parameters, or attributes such as "D1.lambda". `method` is "analyze", "simulate" or
    "optimize"; by default it follows from the engine and the model. `options` are `rel_precision` and
    `budget` to analyze, `runs`, `rel_error`, `budget` and `seed` to simulate, and `horizon`, `discount`,
    `rel_precision` and `budget` to optimize. A point that fails gets a row that says why. Results reach
    `output` as they come, and unless `restart`, the points that it already holds are not solved again.
    """
    points, names = points_of(model, vary), tuple(vary)
    method = choose(method or _default_method(model, engine), _ENGINES, "method")
    times, measures, events = checked_times(time, model), listed_names(measure), listed_names(event)
    model = model.including(events)
    if (horizon := options.get("horizon")) is not None:
        options["horizon"] = in_model_unit(model, horizon)
    given = {"time": times, "measure": measures, "event": events, **options}
    arguments = _arguments(method, engine, given)
    if method != "optimize":
        _check_question(model, names, points[-1], lambda own: queries(own, times, measures, events))
    seed = arguments.pop("seed", None)
    key = _key(model, names, method, arguments)
    journal = Journal(output) if output is not None else None
    earlier = journal.read(names, key, seed) if journal and not restart else Sweep(names, {}, key, seed)
    labels = {
        model.exact(name): label for name in events or model.tops if (label := model.describe(name).label)
    }
    earlier = replace(earlier, labels=labels, time_unit=model.time_unit)
    if method == "simulate":
        # One seed for all points, so that their differences are less noisy than their values.
        earlier = replace(earlier, seed=seed_or_drawn(earlier.seed))
        arguments |= {"seed": earlier.seed, "workers": 1}
    else:
        arguments["max_states"] = max_states
    with Workers(workers, scheduler) as pool:
        pending = [point for point in points if not _is_settled(earlier.outcomes.get(point))]
        alone = 0.0 if workers or scheduler else _ALONE_SECONDS
        batches = _Dealer(Job(model, names, method, arguments), pending).solve(pool, alone)
        outcomes = _gather(batches, len(pending), earlier, journal)
    ordered = {point: outcomes[point] for point in points}
    return replace(earlier, outcomes=ordered, resumed=len(points) - len(pending))


def _default_method(model: Model, engine: str | None) -> str:
    if model.needs_strategy:
        return "optimize"
    return "simulate" if engine in _ENGINES["simulate"] else "analyze"


def _arguments(method: str, engine: str | None, options: Mapping[str, object]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value not in (None, (), [])}
    for name, value in given.items():
        choose(name, sorted(set().union(*_OPTIONS.values())), "option")
        if name not in _OPTIONS[method]:
            fitting = " or ".join(other for other in _OPTIONS if name in _OPTIONS[other])
            raise ModelError(f"the method {method} takes no {name}", fix=f"It goes with --method {fitting}.")
        if isinstance(value, int | float) and not (value >= 0 if name == "seed" else value > 0):
            raise ModelError(f"{name} cannot be {value}")
    return given | {"engine": choose(engine or _ENGINES[method][0], _ENGINES[method], "engine")}


def _check_question(
    model: Model, names: tuple[str, ...], last: Point, ask: Callable[[Model], object]
) -> None:
    """A fault in the question is said once, not at every point. A replica may exist only further on."""
    try:
        ask(model)
    except ModelError:
        ask(model_at(model, names, last))


def _key(model: Model, names: tuple[str, ...], method: str, arguments: Mapping[str, object]) -> str:
    """Leaves out the values and the limits, so that a later run may extend the grid or allow more."""
    question = {name: value for name, value in arguments.items() if name != "budget"}
    described = repr(
        [model.digest(without=names), sorted(names), method, sorted(question.items()), *model.beyond_digest]
    )
    # The letter keeps it text in a spreadsheet.
    return "s" + hashlib.sha256(described.encode()).hexdigest()[:12]


def _is_settled(outcome: Outcome | None) -> bool:
    return outcome is not None and not any(row["status"] in (ERROR, LIMIT) for row in outcome)


def _gather(
    batches: Iterator[dict[Point, Outcome]], total: int, earlier: Sweep, journal: Journal | None
) -> dict[Point, Outcome]:
    outcomes, done = dict(earlier.outcomes), 0
    so_far = replace(earlier, outcomes=outcomes)
    if journal and journal.is_due:
        journal.write(so_far)  # a file that cannot be written should fail before the work
    try:
        for batch in batches:
            outcomes.update(batch)
            done += len(batch)
            if journal and journal.is_due:
                journal.write(so_far)
            progress.report("sweeping", done, total)
    except BrokenExecutor:
        raise LimitError(
            "a worker was killed, perhaps for want of memory",
            fix="Try fewer --workers, or a lower --max-states.",
        ) from None
    finally:
        forget()
        if journal:
            journal.write(so_far)
    return outcomes


class _Dealer:
    """Hands out quick points in batches and slow ones singly, so that results keep coming."""

    def __init__(self, job: Job, points: list[Point]) -> None:
        self._job, self._waiting, self._size = job, deque(points), 1

    def solve(self, pool: Workers, alone_seconds: float) -> Iterator[dict[Point, Outcome]]:
        for alone, until in ((True, clock.monotonic() + alone_seconds), (False, float("inf"))):
            for outcomes, pace in pool.map(solve_batch, self._tasks(until), small=alone or not self._waiting):
                self._size = max(1, min(int(_BATCH_SECONDS / (pace + 1e-6)), 2 * self._size, _BATCH_POINTS))
                yield outcomes

    def _tasks(self, until: float) -> Iterator[tuple[Job, list[Point]]]:
        while self._waiting and clock.monotonic() < until:
            yield self._job, [self._waiting.popleft() for _ in range(min(self._size, len(self._waiting)))]

"""Finds the best values of some parameters."""

from __future__ import annotations

import math
import time as clock
from contextlib import suppress
from dataclasses import replace

from ftsim.api.choices import ALL_ENGINES, OPTIMISERS
from ftsim.api.questions import Names, Times, choose, seed_or_drawn, with_events
from ftsim.api.results import Result
from ftsim.api.sweeping.grid import Grid, Point
from ftsim.api.tuning.axes import Axis, axes_of
from ftsim.api.tuning.findings import Findings
from ftsim.api.tuning.question import asked_of, check_options, goal_of, with_short_cycles
from ftsim.api.tuning.result import Tuning
from ftsim.api.tuning.search import ROUGH, Search, likely_points
from ftsim.api.tuning.solvers import Exact, Impatient, Simulated
from ftsim.api.tuning.trials import Trials
from ftsim.engines.table import SIMULATORS
from ftsim.model.model import Model
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, ModelError, UnsupportedError
from ftsim.support.reuse import reusing

_WIDE = 1.1  # the ratio of two bounds beyond which simulation does better
_CAUTIONS = (1.0, 2.0, 4.0)  # half-widths of its interval by which a simulated result must meet a requirement


def tune(
    model: Model,
    vary: Grid,
    time: Times = None,
    measure: str | None = None,
    event: str | None = None,
    engine: str | None = None,
    *,
    require: Names = None,
    largest: str | None = None,
    smallest: str | None = None,
    budget: float | None = None,
    rel_precision: float | None = None,
    max_states: int = limits.STATES,
    runs: int | None = None,
    rel_error: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Tuning:
    """The values with the least "steady-cost" or the best `measure`, as `best` of the result.

    In `vary`, a tuple of two numbers is a range and a list is a choice. `require` holds conditions such as
    "mean-unavailability<=1e-3"; if nothing meets them, `best` is None. `largest` or `smallest` asks instead for
    that end of one name's values that meet them. For one name in a model without costs, the default is
    the value at which they are just met.

    Without an `engine`, it simulates what cannot be solved exactly. After `budget` seconds it gives the best
    so far, and `details` says "out_of_budget".
    """
    model = with_events(model, event)
    sizes = {"max_states": max_states, "runs": runs, "workers": workers}
    check_options(seed, budget=budget, rel_precision=rel_precision, rel_error=rel_error, **sizes)
    axes = axes_of(model, vary)
    goal = goal_of(model, axes, measure, require, {"largest": largest, "smallest": smallest})
    asked = asked_of(model, axes, goal, time, event)
    axes = with_short_cycles(model, axes, asked)
    if engine is not None:
        choose(engine, OPTIMISERS if model.needs_strategy else ALL_ENGINES, "engine")

    def simulation(name: str) -> Trials:
        seconds = budget or (None if runs else limits.SIMULATION_SECONDS)
        aim = rel_error or (None if runs else SIMULATORS[name]().HABITS.rel_error / 2)
        each = seconds and seconds / likely_points(axes)
        solver = Simulated(asked, name, seed_or_drawn(seed), runs, aim, each, workers)
        return Trials(model, axes, goal, solver, _deadline(seconds))

    with reusing({}):
        if engine in SIMULATORS:
            return _tuned(simulation(engine), asked.horizon)
        exact = Exact(asked, engine or "auto", max_states, rel_precision, budget)
        trials = Trials(
            model, axes, goal, Impatient(exact) if asked.is_long_run else exact, _deadline(budget)
        )
        if engine or model.needs_strategy or not (why := _why_not_exactly(trials)):
            return _tuned(trials, asked.horizon)
        simulated = simulation("compiled")
        if any(simulated.attempt(point) is not None for point in _probes(axes)):
            return _tuned(simulated, asked.horizon, f"Simulated, since there is no exact result: {why}.")
        if trials.solved:
            return _tuned(trials, asked.horizon)
        error = next(iter(simulated.refused.values()))
        raise type(error)(
            f"there is no exact result, since {why}; nor a simulated one, since {error.problems[0].cause}"
        )


def _deadline(seconds: float | None) -> float:
    return clock.monotonic() + (seconds or math.inf)


def _probes(axes: list[Axis]) -> list[Point]:
    """The middle and two corners."""
    spreads = [axis.spread(2) for axis in axes]
    middle = tuple(values[len(values) // 2] for values in spreads)
    return list(dict.fromkeys([middle, *(tuple(values[end] for values in spreads) for end in (0, -1))]))


def _why_not_exactly(trials: Trials) -> str:
    """Nothing, unless the exact engine fails at most of the probes that are valid models."""
    causes, successes = [], 0
    with suppress(progress.DeadlineError):
        for point in _probes(trials.axes):
            if (result := trials.attempt(point)) is None:
                if isinstance(error := trials.refused[point], LimitError | UnsupportedError):
                    causes.append(error.problems[0].cause)
            elif result.details.get("approximate") and any(own.high > _WIDE * own.low for own in result):
                causes.append("the bounds stay wide")
            else:
                successes += 1
            if len(causes) > 1:
                break
    return causes[0] if causes and len(causes) >= successes else ""


def _tuned(trials: Trials, horizon: float | None, *notes: str) -> Tuning:
    solver = trials.solver
    search = Search(trials, 2 * ROUGH if isinstance(solver, Simulated) else 0.0, horizon)
    is_whole = search.run()
    if not trials.solved:
        raise _nothing_solved(trials)
    best = trials.best()
    result = trials.solved[best]
    if isinstance(solver, Simulated):
        best, result = _confirmed(search, solver)
        notes += ("All points shared one seed. The results above come from fresh runs.",)
    if not is_whole:
        notes += ("The budget ran out: this is the best so far.",)
    return (
        Findings(trials, best, result).tuning(notes, out_of_budget=not is_whole)._about(trials.model_at(best))
    )


def _confirmed(search: Search, solver: Simulated) -> tuple[Point, Result]:
    """If fresh runs fail a requirement, the search goes on with a wider margin."""
    trials, plain = search.trials, search.trials.goal
    for attempt, caution in enumerate(_CAUTIONS, start=1):
        trials.goal = replace(plain, caution=caution)
        if attempt > 1:
            search.run()
        best = trials.best()
        fresh = solver.afresh(attempt)(trials.model_at(best))
        if not plain.missed(fresh) or trials.rank(best).misses:
            break
    trials.goal = plain
    return best, replace(fresh, details={**fresh.details, "seed": solver.seed})


def _nothing_solved(trials: Trials) -> Exception:
    """An engine's refusal tells more than a value that the model does not take."""
    errors = trials.refused.values()
    error = min(errors, key=lambda error: type(error) is ModelError)
    cause, place, fix = error.problems[0]
    return type(error)(f"no value that was tried has a result: {cause}", place, fix)

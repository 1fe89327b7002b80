"""Computes what a row of a reference table asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ftsim.api.analyze import analyze
from ftsim.api.choices import OPTIMAL_COST, OPTIMISERS, SIMULATORS, TIMED_MEASURES
from ftsim.api.cutsets import cutsets
from ftsim.api.optimize import optimize
from ftsim.api.results import Estimate, Result
from ftsim.api.simulate import simulate
from ftsim.model.model import Model
from ftsim.support.errors import ModelError, UnsupportedError
from ftsim.validation.tables import Subject


def compute(
    model: Model,
    subject: Subject,
    times: Sequence[float | None],
    engine: str,
    max_states: int,
    **simulation: Any,
) -> Result:
    """One estimate for each time, from one solve."""
    timed = subject.measure in TIMED_MEASURES
    if timed and None in times and model.depends_on_time:
        raise ModelError(f"the {subject.measure} of this model needs a time")
    asked = [time or 0 for time in times] if timed else None
    if subject.measure in _OTHERS:
        result = _OTHERS[subject.measure](model, subject, engine, max_states, simulation)
    elif engine in SIMULATORS:
        result = simulate(model, asked, subject.measure, subject.event or model.top, engine, **simulation)
    else:
        result = analyze(
            model, asked, subject.measure, subject.event or model.top, engine, max_states=max_states
        )
    return result if timed else replace(result, results=result.results[-1:] * len(times))


def _markings(model: Model, subject: Subject, engine: str, max_states: int, simulation: Any) -> Result:
    from ftsim.engines.swn.engine import count_markings

    event = model.event(subject.event)
    count = count_markings(model, event, max_states)[subject.measure == "ordinary-markings"]
    return Result("swn", 0, (Estimate(event, subject.measure, None, count, count, count),))


def _optimal_cost(model: Model, subject: Subject, engine: str, max_states: int, simulation: Any) -> Result:
    if engine not in (*OPTIMISERS, "simpy"):
        raise UnsupportedError(f"the engine {engine} does not optimise")
    best = optimize(model, "storm" if engine == "storm" else "auto", compare=False, max_states=max_states)
    if engine == "simpy":
        return simulate(model, strategy=best.strategy, **simulation)
    return replace(best, results=(replace(best[0], low=best.value, high=best.value),))


def _cut_sets(model: Model, subject: Subject, engine: str, max_states: int, simulation: Any) -> Result:
    result = cutsets(model, event=subject.event, count=True, classes=subject.measure == "cut-set-classes")
    return replace(result, results=result.results[:1])


# Each of these measures has a method of its own.
_OTHERS: dict[str, Callable[[Model, Subject, str, int, Any], Result]] = {
    OPTIMAL_COST: _optimal_cost,
    "cut-sets": _cut_sets,
    "cut-set-classes": _cut_sets,
    "symbolic-markings": _markings,
    "ordinary-markings": _markings,
}

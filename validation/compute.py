"""Computes what a row of a reference table asks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from ftsim.api.analyze import analyze
from ftsim.api.choices import OPTIMAL_COST, OPTIMISERS, SIMULATORS, TIMED_MEASURES
from ftsim.api.cutsets import cutsets
from ftsim.api.optimize import optimize
from ftsim.api.results import Result, exact
from ftsim.api.simulate import simulate
from ftsim.model.model import Model
from ftsim.support.errors import ModelError, UnsupportedError
from ftsim.validation.tables import Subject


class Simulation(TypedDict, total=False):
    """Arguments for `simulate`."""

    seed: int | None
    rel_error: float
    confidence: float
    budget: float | None
    workers: int | None
    scheduler: str | None


def compute(
    model: Model,
    subject: Subject,
    times: Sequence[float | None],
    engine: str,
    max_states: int,
    simulation: Simulation,
) -> Result:
    """One estimate for each time, from one solve."""
    timed = subject.measure in TIMED_MEASURES
    if timed and None in times and model.depends_on_time:
        raise ModelError(f"the {subject.measure} of this model needs a time")
    asked = [time or 0 for time in times] if timed else None
    event = subject.event or model.top
    if subject.measure == OPTIMAL_COST:
        result = _optimal_cost(model, engine, max_states, simulation)
    elif subject.measure in ("cut-sets", "cut-set-classes"):
        result = _cut_sets(model, subject)
    elif subject.measure in ("symbolic-markings", "ordinary-markings"):
        result = _markings(model, subject, max_states)
    elif engine in SIMULATORS:
        result = simulate(model, asked, subject.measure, event, engine, **simulation)
    else:
        result = analyze(model, asked, subject.measure, event, engine, max_states=max_states)
    return result if timed else replace(result, results=result.results[-1:] * len(times))


def _markings(model: Model, subject: Subject, max_states: int) -> Result:
    from ftsim.engines.swn.engine import count_markings

    event = model.event(subject.event)
    symbolic, ordinary = count_markings(model, event, max_states)
    count = ordinary if subject.measure == "ordinary-markings" else symbolic
    return Result("swn", 0, (exact(event, subject.measure, None, count),))


def _optimal_cost(model: Model, engine: str, max_states: int, simulation: Simulation) -> Result:
    if engine not in (*OPTIMISERS, "simpy"):
        raise UnsupportedError(f"the engine {engine} does not optimise")
    best = optimize(model, "storm" if engine == "storm" else "auto", compare=False, max_states=max_states)
    if engine == "simpy":
        return simulate(model, strategy=best.strategy, **simulation)
    if best.details.get("approximate"):
        return best
    return replace(best, results=(replace(best[0], low=best.value, high=best.value),))


def _cut_sets(model: Model, subject: Subject) -> Result:
    result = cutsets(model, event=subject.event, count=True, classes=subject.measure == "cut-set-classes")
    return replace(result, results=result.results[:1])

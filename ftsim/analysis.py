"""Exact analysis."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ftsim import limits
from ftsim.engines.query import Answer, Query
from ftsim.errors import LimitError, ModelError, listed
from ftsim.model.model import Model
from ftsim.names import EXACT_ENGINES, FREQUENCY, MTTF
from ftsim.questions import Names, Times, checked_times, choose, listed_names, queries, time_unit_note
from ftsim.results import Estimate, Result

_SAME = 1e-9  # bounds this close differ only by the solver's own error


def analyze(
    model: Model,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    engine: str = "auto",
    *,
    max_states: int = limits.STATES,
    precision: float | None = None,
    properties: Names = None,
) -> Result:
    """Solves a model exactly, for each event, measure and time given.

    The defaults are the top event, and the unavailability if the model has repair, otherwise the
    unreliability. Raises `UnsupportedError` if the engine cannot take the model, and `LimitError` if
    a chain needs more than `max_states` states. With `precision`, chains are explored only until certain
    bounds on the chance at each time are that close. `properties` are CSL formulas for the engine
    storm, with the events' names as labels.
    """
    if max_states < 1:
        raise ModelError(f"the limit on states must be 1 or more, not {max_states}")
    if precision is not None and (not precision > 0 or engine not in ("auto", "ctmc")):
        raise ModelError("a precision must be above 0, and goes with the engine auto or ctmc")
    if formulas := listed_names(properties):
        if engine != "storm":
            raise ModelError("only the engine storm checks properties", fix="Add --engine storm.")
        check = importlib.import_module(f"ftsim.{EXACT_ENGINES[engine]}").check_properties
        found: Result = check(model, formulas, model.event(next(iter(listed_names(event)), None)), max_states)
        return found
    times = checked_times(time)
    asked = queries(model, times, measure, event, max_states=int(max_states), precision=precision)
    module = importlib.import_module(f"ftsim.{EXACT_ENGINES[choose(engine, EXACT_ENGINES, 'engine')]}")
    answers = [getattr(module, engine)(model, query) for query in asked]
    result = collect(engine, asked, answers, timed=bool(times))
    return replace(result, notes=(*result.notes, *time_unit_note(model)))


def collect(engine: str, asked: list[Query], answers: list[Answer], timed: bool) -> Result:
    estimates: list[Estimate] = []
    undecided: dict[str, None] = {}
    details: dict[str, Any] = {}
    for query, answer in zip(asked, answers, strict=True):
        found = list(_estimates(query, answer, timed))
        estimates += found
        details |= answer.details
        if any(estimate.low != estimate.high for estimate in found):
            undecided |= dict.fromkeys(answer.undecided)
    notes = list(dict.fromkeys(answer.approximation for answer in answers if answer.approximation))
    if notes:
        details["approximate"] = True
    if undecided:
        details["nondeterministic"] = list(undecided)
        notes.append(
            f"Non-deterministic: the result depends on the order in which {listed(undecided)} act. "
            "Low and high bound it over every order, and the value is the pessimistic bound."
        )
    return Result(engine, sum(answer.states for answer in answers), tuple(estimates), tuple(notes), details)


def _estimates(query: Query, answer: Answer, timed: bool) -> Iterator[Estimate]:
    if np.isnan([answer.low, answer.high]).any():
        raise LimitError(f"the {query.measure} of '{query.event}' is beyond the range of floating point")
    times = query.times if timed and query.times else [None]
    for time, *bounds in zip(times, answer.low, answer.high, strict=True):
        low, high = (
            float(bound if query.measure in (MTTF, FREQUENCY) else min(bound, 1)) for bound in bounds
        )
        value = low if query.measure == MTTF else high
        if not answer.approximation and high - low <= _SAME * low:
            low = high = value
        yield Estimate(query.event, query.measure, time, value, low, high)

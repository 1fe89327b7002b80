"""Exact analysis."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ftsim.api.advice import advising, after_exact
from ftsim.api.questions import (
    Names,
    Times,
    checked_times,
    choose,
    cost_rows,
    headings,
    listed_names,
    queries,
    require_accepted,
    with_events,
)
from ftsim.api.results import Estimate, Result, exact
from ftsim.api.safety import with_bands
from ftsim.api.sequences import as_asked, given_initiator
from ftsim.engines.derived import answer_all, basic_queries
from ftsim.engines.query import Answer, Query, are_one_value
from ftsim.engines.table import EXACT_ENGINES
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import LimitError, ModelError, listed
from ftsim.support.tabular import Row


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
    rel_precision: float | None = None,
    budget: float | None = None,
) -> Result:
    """Solves a model exactly, for each event, measure and time given.

    The defaults are the top event, and the unavailability if the model has repair, otherwise the
    unreliability. A model that is too large for that gets certain bounds, marked as "approximate" in
    `details`. Those are at most `precision` apart, or `rel_precision` times the low one, unless the `budget`
    in seconds ends first: `details` then says "out_of_budget". `properties` are CSL formulas for the
    engine storm, with the events' names as labels.

    Raises `UnsupportedError` if the engine cannot take the model, and `LimitError` if a chain needs more
    than the `max_states` given, or is too large and cannot be bounded.
    """
    event = listed_names(event)
    model = with_events(model, event)
    if max_states < 1:
        raise ModelError(f"the limit on states must be 1 or more, not {max_states}")
    for name, value in (("precision", precision), ("precision", rel_precision), ("budget", budget)):
        if value is not None and (not value > 0 or engine not in ("auto", "ctmc")):
            raise ModelError(f"a {name} must be above 0, and goes with the engine auto or ctmc")
    if formulas := listed_names(properties):
        if engine != "storm":
            raise ModelError("only the engine storm checks properties", fix="Add --engine storm.")
        return _checked_by_storm(
            model, formulas, model.event(next(iter(listed_names(event)), None)), max_states
        )
    times = checked_times(time, model)
    asked = [
        replace(query, precision=precision, rel_precision=rel_precision, budget=budget)
        for query in queries(model, times, measure, event, max_states=int(max_states))
    ]
    solved = [given_initiator(model, query) for query in asked]
    solver = EXACT_ENGINES[choose(engine, EXACT_ENGINES, "engine")]()
    with advising(partial(after_exact, model, solved, engine)):
        require_accepted(solver, model, [part for query in solved for part in basic_queries(model, query)])
        answers = answer_all(solver.answer, model, solved)
    result = as_asked(collect(engine, solved, answers, timed=bool(times)), model, asked)
    again = partial(
        analyze, model, engine=engine, max_states=max_states, rel_precision=rel_precision, budget=budget
    )
    return with_bands(result, model, again)._about(model)


def _checked_by_storm(model: Model, formulas: list[str], event: str, max_states: int) -> Result:
    from ftsim.engines.storm.engine import PRECISION, check_properties

    states, values = check_properties(model, formulas, event, max_states)
    pairs = zip(formulas, values, strict=True)
    estimates = tuple(exact(event, formula, None, value) for formula, value in pairs)
    return Result("storm", states, estimates, details={"rel_precision": PRECISION})


def collect(engine: str, asked: list[Query], answers: list[Answer], timed: bool) -> Result:
    estimates: list[Estimate] = []
    undecided: dict[str, None] = {}
    details: dict[str, object] = {}
    costs: list[Row] = []
    for query, answer in zip(asked, answers, strict=True):
        found = list(_estimates(query, answer, timed))
        estimates += found
        details |= answer.details
        costs += cost_rows(query, answer.costs, timed)
        if any(estimate.low != estimate.high for estimate in found):
            undecided |= dict.fromkeys(answer.undecided)
    if costs:
        details["costs"] = costs
    notes = list(dict.fromkeys(answer.approximation for answer in answers if answer.approximation))
    if notes:
        details["approximate"] = True
    if any(answer.out_of_budget for answer in answers):
        details["out_of_budget"] = True
        notes.append("The budget ran out before the bounds were as close as asked.")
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
    for heading, *bounds in zip(headings([query], timed), answer.low, answer.high, strict=True):
        low, high = (float(min(bound, 1) if query.measure.is_probability else bound) for bound in bounds)
        value = low if query.measure.pessimistic == "low" else high
        if not answer.approximation and are_one_value(low, high):
            low = high = value
        yield Estimate(*heading, value, low, high)

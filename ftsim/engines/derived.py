"""The measures that follow from others, in the same way for every exact engine."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ftsim.engines.costs import cost_bounds, cost_queries
from ftsim.engines.measures import FAILURES, UNRELIABILITY, Kind, Measure
from ftsim.engines.query import Answer, Company, Query
from ftsim.model.elements import BasicEvent, Element, Maintenance, RepairBox
from ftsim.model.laws import Formula
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.support.errors import UnsupportedError

Solve = Callable[[Model, Query], Answer]


def basic_queries(model: Model, query: Query) -> list[Query]:
    """What an engine must answer for this question."""
    measure = query.measure
    if measure.mean_of is not None:
        later = basic_queries(model, replace(query, measure=measure.mean_of))
        if 0 not in query.times:
            return later
        assert measure.mean_of.total_of is not None
        return [*later, replace(query, measure=measure.mean_of.total_of, times=(0.0,))]  # the mean's limit
    if measure.ratio_of is not None:
        parts = [part for part in measure.ratio_of if part is not None]
        return [_as_part(query, part, len(parts)) for part in parts]
    if measure.kind is Kind.COST:
        return cost_queries(model, query)
    if measure == FAILURES and _fails_at_most_once(model, query):
        return [replace(query, measure=UNRELIABILITY)]
    return [query]


def _as_part(query: Query, measure: Measure, count: int) -> Query:
    """The relative gaps of a ratio's parts multiply."""
    precision = query.rel_precision and (1 + query.rel_precision) ** (1 / count) - 1
    return replace(query, measure=measure, rel_precision=precision)


def _fails_at_most_once(model: Model, query: Query) -> bool:
    """And never at the start, so that the number of failures is the unreliability."""

    def stays_down(element: Element) -> bool:
        if isinstance(element, BasicEvent):
            return not (element.repair or element.probability or isinstance(element.lifetime, Formula))
        return not isinstance(element, RepairBox | Maintenance)

    return not query.negated and all(map(stays_down, model.elements.values()))


def answer_all(solve: Solve, model: Model, asked: list[Query]) -> list[Answer]:
    """The questions share one budget, and what they have in common is solved once."""
    needed = [basic_queries(model, query) for query in asked]
    distinct = list(dict.fromkeys(query for queries in needed for query in queries))
    found: dict[Query, Answer] = {}
    company = Company(tuple(dict.fromkeys(query.event for query in distinct)))
    spent = 0.0
    for done, query in enumerate(distinct):
        started, share = time.monotonic(), 1 / (len(distinct) - done)
        budget = query.budget and max(query.budget - spent, 1e-9) * share
        default = query.default_budget and max(query.default_budget - spent, 1) * share
        found[query] = solve(model, replace(query, budget=budget, default_budget=default, company=company))
        if query.budget or found[query].approximation:
            spent += time.monotonic() - started
    return [
        _derived(model, query, [found[part] for part in parts])
        for query, parts in zip(asked, needed, strict=True)
    ]


def _derived(model: Model, query: Query, parts: list[Answer]) -> Answer:
    measure, costs = query.measure, {}
    if measure.kind is Kind.COST:
        costs = cost_bounds(model, query, parts)
        low, high = np.sum(list(costs.values()), axis=0)
    elif measure.mean_of is not None:
        low, high = (_mean(query, [getattr(part, side) for part in parts]) for side in ("low", "high"))
    elif measure.ratio_of is not None:
        low, high = _ratio(query, parts)
    else:
        return parts[0]
    return Answer(
        low,
        high,
        states=max((part.states for part in parts), default=0),
        undecided=tuple(dict.fromkeys(name for part in parts for name in part.undecided)),
        approximation=max((part.approximation for part in parts), default=""),
        out_of_budget=any(part.out_of_budget for part in parts),
        details={key: value for part in parts for key, value in part.details.items()},
        costs={kind: bounds[1] for kind, bounds in costs.items()},
    )


def _mean(query: Query, bounds: list[Vector]) -> Vector:
    """From the totals, and the value at time 0 if that is asked for."""
    times = np.array(query.times)
    return np.where(times > 0, bounds[0] / np.where(times > 0, times, 1), bounds[-1][0])


def _ratio(query: Query, parts: list[Answer]) -> tuple[Vector, Vector]:
    *others, bottom = parts
    top = others[0] if others else Answer(np.ones(1), np.ones(1))
    if not top.high.any() and not bottom.high.any():
        cause = f"in the long run '{query.event}' is never down, so it has no {query.measure}"
        raise UnsupportedError(cause, fix="Ask for the steady-unavailability.")
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(top.low > 0, top.low / bottom.high, 0), top.high / bottom.low

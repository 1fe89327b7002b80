"""The costs of a model, from what the exact engines answer anyway and from the bills of its events.

Penalties are paid for downtime, and visits come whatever happens. An event that starts its own repair pays for each
failure. Only the other events' repairs, stocks and replacements by age need an engine to count them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from ftsim.engines import measures
from ftsim.engines.query import Answer, Query
from ftsim.model.elements import BasicEvent, Maintenance, Replacement, Stock
from ftsim.model.laws import Erlang, Fixed, mean_of
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Schedule
from ftsim.support.errors import UnsupportedError


def cost_kinds(model: Model) -> list[str]:
    return ["visits", "replacements", "repairs", *(["stocks"] if model.tree.stocked else []), "penalties"]


class _Item(NamedTuple):
    kind: str
    price: float
    query: Query


def cost_queries(model: Model, query: Query) -> list[Query]:
    return [item.query for item in _items(model, query)]


def _items(model: Model, query: Query) -> Iterator[_Item]:
    tree, timed = model.tree, query.measure.needs_time

    def about(event: str, total: measures.Measure, steady: measures.Measure, *payers: str) -> Query:
        model.require_probabilities(event, *payers)
        measure = total if timed else steady
        return replace(query, event=event, measure=measure, negated=model.is_negated(event), payers=payers)

    for name, price in tree.penalties(query.event):
        if price:
            yield _Item("penalties", price, about(name, measures.DOWNTIME, measures.STEADY))
    billed = []
    for event in (event for event in tree.all(BasicEvent) if event.cost):
        if tree.self_repair(event) and event.name not in tree.hidden and not event.probability:
            yield _Item(
                "repairs", event.cost, about(event.name, measures.FAILURES, measures.STEADY_FREQUENCY)
            )
        elif event.repair or event.name in tree.hidden or event.name in tree.covered:
            billed.append(event.name)
    if billed:
        yield _Item(
            "repairs", 1.0, about(billed[0], measures.REPAIR_BILL, measures.STEADY_REPAIR_BILL, *billed)
        )
    if stocks := [stock for stock in tree.all(Stock) if stock.is_priced]:
        names = [stock.name for stock in stocks]
        bill = about(stocks[0].inputs[0], measures.REPAIR_BILL, measures.STEADY_REPAIR_BILL, *names)
        yield _Item("stocks", 1.0, bill)
    for name, replacement in tree.age_limits.items():
        if replacement.cost:
            count = about(name, measures.AGE_REPLACEMENTS, measures.STEADY_AGE_REPLACEMENTS)
            yield _Item("replacements", replacement.cost, count)


def cost_bounds(model: Model, query: Query, parts: list[Answer]) -> dict[str, Vector]:
    """By kind, the low and the high bound at each time. `parts` answer the `cost_queries`."""
    found = {kind: np.zeros((2, len(query.horizons))) for kind in cost_kinds(model)}
    for item, part in zip(_items(model, query), parts, strict=True):
        found[item.kind] += item.price * np.array([part.low, part.high])
    for visit in model.tree.all(Maintenance):
        if visit.period is not None and visit.cost:
            kind = "replacements" if isinstance(visit, Replacement) else "visits"
            found[kind] += visit.cost * expected_visits(visit, query.horizons)
    return found


def expected_visits(visit: Maintenance, times: Vector) -> Vector:
    """Before each time, or if that is infinite for each unit of time."""
    period, first = visit.period, visit.first
    assert period is not None
    if np.isinf(times).all():
        return np.array([1 / mean_of(period)])
    if isinstance(period, Fixed):
        return Schedule(period.time, period.time if first is None else first).count_before(times)
    if not isinstance(period, Erlang):
        cause = f"'{visit.name}' has a {type(period).__name__.lower()} period, so its visits by a time are not known"
        raise UnsupportedError(cause, visit.place, "Ask for the steady-cost, or use `ftsim simulate`.")
    later = [_erlang_visits(period, time) for time in np.maximum(times - (first or 0), 0).tolist()]
    return np.asarray(np.array(later) + (0 if first is None else Schedule(1, first).count_before(times) > 0))


def _erlang_visits(period: Erlang, time: float) -> float:
    """The sum of the chances that the first, the second and so on have come."""
    ticks, phases = period.rate * time, period.phases
    if ticks > 10 * phases**2 + 40:  # the phase is by now as likely as any other
        return (ticks - (phases - 1) / 2) / phases
    spread = 40 * math.sqrt(ticks) + 40
    certain = max(int((ticks - spread) / phases), 0)
    return certain + float(
        gammainc(phases * np.arange(certain + 1, (ticks + spread) / phases + 2), ticks).sum()
    )

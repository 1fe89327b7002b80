"""Chooses how to rank the components: exactly, from bounds, or by simulation."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

from ftsim.engines.causes.elasticities import from_bounds
from ftsim.engines.causes.importance import (
    OpenOrderError,
    by_criticality,
    is_static,
    rank_dynamic,
    rank_static,
)
from ftsim.engines.causes.shares import MEASURES, Shares, rows_of
from ftsim.engines.measures import UNAVAILABILITY
from ftsim.engines.query import Query
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import BasicEvent, Element, RepairBox
from ftsim.model.laws import Duration, Erlang, Formula
from ftsim.model.tree import Tree
from ftsim.support import limits
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.progress import DeadlineError
from ftsim.support.tabular import Json, Row

DIAGRAM, EXACT, BOUNDS, SIMULATION, STAND_IN = "diagram", "exact", "bounds", "simulation", "stand-in"

_CLOSE = 0.02  # a looseness of bounds that no simulation would beat


@dataclass(frozen=True)
class Ranking:
    method: str
    overall: tuple[float, float, float]  # the chance that the top is down: the value, low and high
    components: list[Row]
    states: int = 0
    details: Json = field(default_factory=dict)


@dataclass(frozen=True)
class Means:
    budget: float | None
    seed: int
    workers: int | None


def rank(tree: Tree, query: Query, is_repaired: bool, means: Means) -> Ranking:
    """A house event is a switch, and no component."""
    ranking = _rank_all(tree, query, is_repaired, means)
    houses = {event.name for event in tree.all(BasicEvent) if event.is_constant}
    return replace(ranking, components=[row for row in ranking.components if row["event"] not in houses])


def _rank_all(tree: Tree, query: Query, is_repaired: bool, means: Means) -> Ranking:
    if is_static(tree) and not query.measure.mean_of:
        overall, rows = rank_static(tree, float(query.horizons[0]))
        return Ranking(DIAGRAM, (overall, overall, overall), rows)
    started, seconds = time.monotonic(), means.budget or limits.IMPORTANCE_SECONDS
    query = replace(query, measure=UNAVAILABILITY) if query.measure.is_passage else query
    try:
        overall, rows = rank_dynamic(tree, query, means.budget or (2 * seconds if is_repaired else math.inf))
        return Ranking(EXACT, (overall, overall, overall), rows)
    except (DeadlineError, LimitError, UnsupportedError) as error:
        is_final = isinstance(error, OpenOrderError) or not _suits_one_pass(tree)
        if is_final or (isinstance(error, LimitError) and query.max_states != limits.STATES):
            raise error if isinstance(error, FtsimError) else LimitError("the budget ran out") from None
    return _in_one_pass(tree, query, max(seconds - (time.monotonic() - started), seconds / 2), means)


def _suits_one_pass(tree: Tree) -> bool:
    return not any(isinstance(event.lifetime, Formula) for event in tree.all(BasicEvent))


def _in_one_pass(tree: Tree, query: Query, seconds: float, means: Means) -> Ranking:
    from ftsim.engines.causes.bounded import GOAL, bounded_shares
    from ftsim.engines.causes.sampled import CONFIDENCE, sampled_shares

    end = time.monotonic() + 0.9 * seconds
    bounded = bounded_shares(tree, query, seconds / 3)
    if bounded and bounded.shares.looseness <= _CLOSE:
        found = _ranking(BOUNDS, bounded.shares, bounded.states, {"approximate": True})
        return _with_elasticities(found, tree, query, end) if bounded.shares.looseness <= GOAL else found
    sampled = sampled_shares(tree, query, end - time.monotonic(), means.seed, means.workers)
    details: Json = {"runs": sampled.runs, "outages": sampled.outages, "seed": means.seed}
    if bounded and bounded.shares.looseness < (sampled.shares.looseness if sampled.shares else 1):
        return _ranking(BOUNDS, bounded.shares, bounded.states, {"approximate": True})
    if sampled.shares:
        details |= {"nondeterministic_rule": "equal chance"} if sampled.made_choices else {}
        return _ranking(SIMULATION, sampled.shares, 0, details | {"confidence": CONFIDENCE})
    simpler = _with_exponential_repair(tree)
    stand_in = bounded_shares(simpler, query, seconds / 4) if simpler.elements != tree.elements else None
    if stand_in and stand_in.shares.looseness < 1:
        return _without_ranges(stand_in.shares, stand_in.states, details)
    raise LimitError(
        f"'{query.event}' is down too seldom to rank its components: the simulation saw {sampled.outages} "
        "outages, and no bounds are close enough",
        fix="Raise --budget, or ask for a later time. `ftsim cutsets` lists what can bring it down.",
    )


def _ranking(method: str, shares: Shares, states: int, details: Json) -> Ranking:
    value, low, high = (float(own[0]) for own in shares.overall)
    overall = (high if method == BOUNDS else value, low, high)
    return Ranking(method, overall, by_criticality(rows_of(shares)), states, details)


def _with_elasticities(found: Ranking, tree: Tree, query: Query, deadline: float) -> Ranking:
    """For the most critical components, as far as the time goes."""
    empty = dict.fromkeys(found.components[0])
    rows = [*found.components, *(empty | {"event": box.name} for box in tree.all(RepairBox))]
    slopes = from_bounds(tree, query, found.overall[0], [row["event"] for row in rows], deadline)
    completed = [row | own for row, own in zip(rows, slopes, strict=False)]
    return replace(found, components=completed + rows[len(completed) :])


def _without_ranges(shares: Shares, states: int, details: Json) -> Ranking:
    """Those of another model say nothing certain about this one."""
    kept = ("event", *MEASURES, "failure_elasticity", "repair_elasticity")
    rows = [{key: row[key] for key in kept} for row in by_criticality(rows_of(shares))]
    unsure = {"inconclusive": True, "inconclusive_results": [0]}
    return Ranking(STAND_IN, (1.0, 0.0, 1.0), rows, states, details | unsure)


def _with_exponential_repair(tree: Tree) -> Tree:
    def exponential(law: Duration | None) -> Duration | None:
        return law if law is None or isinstance(law, Erlang) else Erlang(1 / mean_duration(law))

    def changed(element: Element) -> Element:
        if isinstance(element, BasicEvent):
            return replace(element, repair=exponential(element.repair))
        return (
            replace(element, delay=exponential(element.delay)) if isinstance(element, RepairBox) else element
        )

    return Tree({name: changed(element) for name, element in tree.elements.items()}, tree.top, tree.standby)

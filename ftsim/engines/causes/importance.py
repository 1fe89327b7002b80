"""Importance measures: those of table 2.3 in Codetta-Raiteri 2005, and the elasticities of rates.

With Q the chance that the top is down, q that of a component, and Q1 and Q0 the top's chance given that
the component is down or up:

    mif = Q1 - Q0    cif = mif q / Q    dif = Q1 q / Q    raw = Q1 / Q    rrw = Q / Q0
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ftsim.engines.auto.engine import solve_tree
from ftsim.engines.auto.route import choose_tree_route
from ftsim.engines.causes.elasticities import elasticities
from ftsim.engines.query import Query
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Element, Negation, RepairBox, Vote
from ftsim.model.laws import Erlang, has_closed_form
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.conditioning import condition
from ftsim.plan.parts import Reductions
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError, listed
from ftsim.support.tabular import Row

_STEP = 1e-4  # relative, of a central difference
_HEAD_START = 3.0  # seconds, for loading the kernels


Ranked = tuple[float, list[Row]]  # the chance that the top is down, and the components by falling criticality


class OpenOrderError(UnsupportedError):
    """The model has no one answer."""


class _Measures(NamedTuple):
    """None where a measure is undefined."""

    probability: float | None = None
    mif: float | None = None
    cif: float | None = None
    dif: float | None = None
    raw: float | None = None
    rrw: float | None = None


def is_static(tree: Tree) -> bool:
    """Whether it has only static gates, over independent events whose chances have a closed form."""
    return all(
        isinstance(element, Vote | Negation)
        or (isinstance(element, BasicEvent) and has_closed_form(element.lifetime, element.repair))
        for element in tree.elements.values()
    )


def rank_static(tree: Tree, time: float) -> Ranked:
    """From one diagram. It adds Fussell-Vesely's measure, unless the cut sets are too many."""
    structure = Structure(tree, tree.top)
    odds = structure.odds(time)
    given = condition(structure.diagram, odds)
    try:
        shares = structure.minimal_sets().shares(odds.down.tolist())
    except LimitError:
        shares = None
    rows = []
    for at, event in enumerate(structure.events):
        measures = _measures(
            chance=float(odds.down[at]),
            overall=given.overall,
            if_down=float(given.if_down[at]),
            if_up=float(given.if_up[at]),
            difference=float(given.difference[at]),
        )
        share = None if shares is None else shares.get(at, 0.0)
        rows.append({"event": event.name, **measures._asdict(), "fv": share})
    return given.overall, by_criticality(rows)


def rank_dynamic(tree: Tree, query: Query, seconds: float) -> Ranked:
    """By solving altered trees, a few for each basic event and repair box.

    Raises `DeadlineError` as soon as its pace shows that it would take longer than the seconds.
    """
    if problem := choose_tree_route(tree, query, Reductions()).obstacle:
        raise UnsupportedError([problem])
    solver = _Solver(tree, query, seconds)
    components: list[BasicEvent | RepairBox] = [*tree.all(BasicEvent), *tree.all(RepairBox)]
    rows = []
    for done, component in enumerate(components):
        progress.report("conditioning on each component", done, len(components))
        measures = solver.measures(component) if isinstance(component, BasicEvent) else _Measures()
        slopes = elasticities(component, partial(solver.chance, tree.top), solver.overall, _STEP)
        rows.append({"event": component.name, **measures._asdict(), **slopes})
    return solver.overall, by_criticality(rows)


class _Solver:
    """The chances of being down at the query's time, or in the mean up to it, in a tree and in variants of it."""

    def __init__(self, tree: Tree, query: Query, seconds: float) -> None:
        self._tree = tree
        self._query = replace(
            query, measure=query.measure.mean_of or query.measure, negated=True, default_budget=0
        )
        self._span = query.horizon if query.measure.mean_of else 1.0
        self._pace = seconds / _solves(tree)
        self._due = time.monotonic() + min(_HEAD_START, seconds / 4)
        self.overall = self.chance(tree.top)

    def measures(self, event: BasicEvent) -> _Measures:
        """P(top | event) = P(top and event) / P(event), and likewise given its negation."""
        place = self._tree.elements[self._tree.top].place
        negation = Negation(name=self._unused("up"), place=place, inputs=(event.name,), keyword="not")
        down = self.chance(event.name)
        up = self.chance(negation.name, negation)
        if_down = _ratio(self._chance_with_top(event.name), down)
        if_up = _ratio(self._chance_with_top(negation.name, negation), up)
        difference = None if if_down is None or if_up is None else if_down - if_up
        return _measures(down, self.overall, if_down, if_up, difference)

    def _chance_with_top(self, event: str, *added: Element) -> float:
        top = self._tree.elements[self._tree.top]
        both = Vote(
            name=self._unused("both"), place=top.place, inputs=(top.name, event), threshold=2, keyword="and"
        )
        return self.chance(both.name, *added, both)

    def chance(self, event: str, *changed: Element) -> float:
        """`changed` are added to the tree, or take the places of their namesakes."""
        elements = {**self._tree.elements, **{element.name: element for element in changed}}
        altered = Tree(elements, self._tree.top, self._tree.standby)
        self._due += self._pace
        if time.monotonic() > self._due:  # a quick solve reports nothing
            raise progress.DeadlineError
        with progress.until(self._due):
            found = solve_tree(altered, replace(self._query, event=event), Reductions())
        if found.approximation:
            raise LimitError("the model is too large to solve exactly")
        if found.high[0] - found.low[0] > 1e-8 * found.low[0]:
            raise OpenOrderError(
                f"importance needs one answer, but the order in which {listed(found.undecided)} act is open"
            )
        return float(found.high[0]) / self._span

    def _unused(self, name: str) -> str:
        while name in self._tree.elements:
            name += "'"
        return name


def _solves(tree: Tree) -> int:
    """The top's own, four for the measures of each event, and two for each rate."""
    events = tree.all(BasicEvent)
    rates = sum(
        isinstance(law, Erlang) for element in [*events, *tree.all(RepairBox)] for law in element.laws
    )
    return 1 + 4 * len(events) + 2 * rates


def _measures(
    chance: float, overall: float, if_down: float | None, if_up: float | None, difference: float | None
) -> _Measures:
    return _Measures(
        probability=chance,
        mif=difference,
        cif=None if difference is None else _ratio(difference * chance, overall),
        dif=_ratio((if_down or 0) * chance, overall),
        raw=_ratio(if_down, overall),
        rrw=_ratio(overall, if_up),
    )


def _ratio(top: float | None, bottom: float | None) -> float | None:
    if top is None or bottom is None or top == bottom == 0:
        return None
    return float(top / bottom) if bottom else math.copysign(math.inf, top)


def by_criticality(rows: list[Row]) -> list[Row]:
    def order(row: Row) -> tuple[float, str]:
        criticality = float(f"{row['cif'] or 0:.10g}")  # so that rounding does not break a tie
        return -criticality, row["event"]

    return sorted(rows, key=order)

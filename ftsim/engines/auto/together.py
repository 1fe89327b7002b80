"""Solves several events of static logic at once, so that they share their diagrams, as sequences must."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ftsim.engines.auto.lone import lone_odds
from ftsim.engines.query import Answer, Query
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.diagram import TooManyNodesError
from ftsim.numerics.diagrams.modular import Modular
from ftsim.numerics.logic.simplify import simplified
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import CAUSE, EVENT, STATIC, Circuit
from ftsim.plan.constants import fold_constants
from ftsim.plan.lowering import lower
from ftsim.plan.networks import network_of
from ftsim.plan.parts import Reductions
from ftsim.plan.planner import is_lone
from ftsim.support.graphs import postorder, reachable


class StaticCompany:
    """`roots` holds those of the events that are static logic over independent events without repair."""

    def __init__(self, tree: Tree, events: tuple[str, ...]) -> None:
        self._circuit = circuit = lower(tree)
        roots = {event: circuit.named[event] for event in events}
        fold_constants(tree, circuit, list(roots.values()))
        cone = circuit.cone(*roots.values())
        others = reachable(
            (node for node in cone if not _is_simple(circuit, node)), circuit.needers(cone).__getitem__
        )
        self.roots = {event: root for event, root in roots.items() if root not in others}
        nodes = postorder(self.roots.values(), circuit.inputs)
        self._leaves = [node for node in nodes if circuit[node].kind == EVENT]
        self._found: dict[tuple[float, ...], dict[str, Odds]] = {}

    @cached_property
    def _solved(self) -> Modular:
        try:
            return Modular(simplified(network_of(self._circuit, list(self.roots.values()), self._leaves)))
        except TooManyNodesError:
            self.roots = {}  # each may fit on its own
            raise

    def answer(self, query: Query) -> Answer:
        if query.times not in self._found:
            times = query.horizons
            leaves = [lone_odds(self._circuit, leaf, times) for leaf in self._leaves]
            self._found[query.times] = dict(
                zip(self.roots, self._solved.evaluate(leaves, times.shape), strict=True)
            )
        odds = self._found[query.times][query.event]
        value = np.array(odds.up if query.measure.is_complement else odds.down)
        return Answer(value, value)


def _is_simple(circuit: Circuit, node: int) -> bool:
    kind = circuit[node].kind
    return kind in (*STATIC, CAUSE) or (is_lone(circuit, node) and not circuit.is_repairable(node))


def static_company(tree: Tree, query: Query, reductions: Reductions) -> StaticCompany | None:
    """If the query's event is one of several that can be solved together."""
    company, measure = query.company, query.measure
    if company is None or not (reductions.modules and reductions.constants):
        return None
    if not (measure.needs_time and measure.is_chance_at_a_time):
        return None
    if tree not in company.made:
        company.made[tree] = StaticCompany(tree, company.events)
    found: StaticCompany = company.made[tree]
    return found if query.event in found.roots else None

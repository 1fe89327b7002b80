"""Events of static logic over independent events. Several share their diagrams, as sequences must."""

from __future__ import annotations

from functools import cached_property

from ftsim.engines.auto.enclosure import allowance_for, exact_or_bounds, side_of
from ftsim.engines.auto.lone import lone_odds
from ftsim.engines.query import Answer, Query
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.diagram import too_many_nodes
from ftsim.numerics.diagrams.modular import Modular
from ftsim.numerics.logic.network import Network
from ftsim.numerics.logic.simplify import simplified
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import CAUSE, EVENT, STATIC, VOTE, Circuit
from ftsim.plan.constants import fold_constants
from ftsim.plan.lowering import lower
from ftsim.plan.networks import network_of
from ftsim.plan.parts import Reductions
from ftsim.plan.planner import is_lone
from ftsim.plan.statics import make_static
from ftsim.support import limits
from ftsim.support.graphs import postorder, reachable
from ftsim.support.reuse import reused


class StaticEvents:
    """`roots` gives the node of each event."""

    def __init__(self, circuit: Circuit, roots: dict[str, int]) -> None:
        self._circuit, self.roots = circuit, roots
        nodes = postorder(roots.values(), circuit.inputs)
        self._leaves = [node for node in nodes if circuit[node].kind == EVENT]
        self._found: dict[tuple[float, ...], dict[str, Odds]] = {}  # by times
        self.has_given_up = False

    @cached_property
    def network(self) -> Network:
        return network_of(self._circuit, list(self.roots.values()), self._leaves)

    @cached_property
    def _modular(self) -> Modular:
        return reused(self.network.description, lambda: Modular(simplified(self.network)))

    def leaves(self, query: Query) -> list[Odds]:
        times = query.horizons
        return [lone_odds(self._circuit, leaf, times) for leaf in self._leaves]

    def answer(self, query: Query) -> Answer:
        """One event gets bounds if need be. Several that do not fit give up, since each may fit on its own."""
        if len(self.roots) == 1:
            return exact_or_bounds(self._modular, self.leaves(query), query)
        if query.times not in self._found:
            self._modular.solve(allowance_for(query, len(self.roots)))
            if not self._modular.is_solved:
                self.has_given_up = True
                raise too_many_nodes(limits.BDD_NODES)
            found = self._modular.evaluate(self.leaves(query), query.horizons.shape)
            self._found[query.times] = dict(zip(self.roots, found, strict=True))
        value = side_of(self._found[query.times][query.event], query)
        return Answer(value, value)


def static_events(tree: Tree, events: tuple[str, ...], passage: bool, statics: bool = True) -> StaticEvents:
    """Those of these events that are static. For a `passage`, nothing below them may be repaired."""
    circuit = lower(tree)
    roots = {event: circuit.named[event] for event in events}
    fold_constants(tree, circuit, list(roots.values()))
    if statics:
        make_static(circuit, circuit.add(VOTE, tree.top, roots.values(), 1))
    cone = circuit.cone(*roots.values())
    others = [node for node in cone if not _is_simple(circuit, node, passage)]
    dynamic = reachable(others, circuit.needers(cone).__getitem__) if others else set()
    return StaticEvents(circuit, {event: root for event, root in roots.items() if root not in dynamic})


def _is_simple(circuit: Circuit, node: int, passage: bool) -> bool:
    if circuit[node].kind in (*STATIC, CAUSE):
        return True
    return is_lone(circuit, node) and not (passage and circuit[node].detail.repair)


def static_company(tree: Tree, query: Query, reductions: Reductions) -> StaticEvents | None:
    """The static ones of the events that are asked about, if the query's is among them."""
    company, measure = query.company, query.measure
    if company is None or not (reductions.modules and reductions.constants):
        return None
    if not (measure.needs_time and measure.is_chance_at_a_time):
        return None
    key = tree, query.passage, reductions
    if key not in company.made:
        company.made[key] = static_events(tree, company.events, query.passage, reductions.statics)
    found: StaticEvents = company.made[key]
    if found.has_given_up:
        found = static_events(tree, (query.event,), query.passage, reductions.statics)
    return found if query.event in found.roots else None

"""Says which method `auto` picks for each part, and why, without solving anything."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ftsim.dynamics.exploration.build import cluster_families, markov_obstacle
from ftsim.engines.auto.clusters import may_compose
from ftsim.engines.auto.reach import outlook
from ftsim.engines.auto.route import Route, choose_route
from ftsim.engines.auto.solution import aged, law_gate
from ftsim.engines.derived import basic_queries
from ftsim.engines.query import Query
from ftsim.engines.static.logic import is_plain
from ftsim.model.elements import BasicEvent
from ftsim.model.model import Model
from ftsim.model.unfold import replica_count
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit
from ftsim.plan.parts import Cluster, Part, Plan, Reductions
from ftsim.plan.signatures import signature
from ftsim.plan.symmetry import Family
from ftsim.support.errors import listed

_TIES = {
    kinds.AFTER: "order",
    kinds.BEFORE: "order",
    kinds.SPARE: "spares",
    kinds.CAUSE: "dependencies",
    kinds.STRESS: "rate dependencies",
    kinds.GUARD: "restrictions",
    kinds.GRT: "repair",
    kinds.SRT: "repair",
    kinds.VISIT: "visits",
    kinds.STOCK: "spare parts",
}


@dataclass(frozen=True)
class PartSummary:
    part: str
    basic_events: int  # its own, not those of the parts that it holds
    method: str
    symmetry: str
    reason: str


@dataclass(frozen=True)
class MethodSummary:
    event: str
    method: str
    when: str  # empty for the one to start with


class Explanation(NamedTuple):
    parts: list[PartSummary]  # from the top down
    methods: list[MethodSummary]
    counts: dict[str, int]


def explain(model: Model, query: Query) -> Explanation:
    if not (basic := basic_queries(model, query)):
        return Explanation(
            [PartSummary(query.event, 0, "formula", "", "only the visits cost anything")], [], {}
        )
    route = choose_route(model, basic[-1], Reductions())
    methods = [MethodSummary(query.event, method, when) for method, when in _methods(route)]
    if route.diagram is not None:
        events = sum(replica_count(event, model.indices) for event in route.diagram.events)
        symmetry = ", ".join(f"{size:,} over {index}" for index, size in model.indices.items())
        reason = "static, with replicas that are independent once what they share is decided"
        whole = PartSummary(query.event, events, route.method, symmetry, reason)
        return Explanation([whole], methods, {"pbdd_variable_nodes": route.diagram.variable_nodes})
    plan = route.plan or route.between_visits
    if route.bill is not None:
        return Explanation(
            [PartSummary(query.event, len(route.query.payers) or 1, "costs", "", "")], methods, {}
        )
    if plan is None:
        events = len(model.tree.relevant(query.event).all(BasicEvent))
        whole = PartSummary(query.event, events, route.method, "", "static, without negation")
        return Explanation([whole], methods, {"modules": 1})
    parts = list(_parts(plan, route.query))
    if route.why_unfolded and route.plan and not any(part.clusters for part in plan.parts):
        parts.insert(0, PartSummary(query.event, 0, "unfolding", "", route.why_unfolded))
    return Explanation(parts, methods, {"modules": sum(bool(p.gates or p.clusters) for p in plan.parts)})


def _methods(route: Route) -> Iterator[tuple[str, str]]:
    yield route.method, ""
    if plan := route.plan:
        clusters = (cluster for part in plan.parts for cluster in part.clusters)
        chains = [(c, outlook(plan, c, route.query)) for c in clusters if is_chain(plan, c)]
        large = [(c, own) for c, own in chains if own.states > own.tried_whole]
        if any(may_compose(plan, c) and not own.is_out_of_reach for c, own in large):
            yield "composition for that part", "a chain outgrows its limit"
        if any(own.gets_bounds and not own.is_out_of_reach for _, own in large):
            yield "bounds from its likeliest states", "a chain is too large for that too"
    if route.detour:
        yield "Markov chains with the visits", "an order is open, or an integral does not converge"
    yield from ((fallback.method, fallback.when) for fallback in route.fallbacks)


def is_chain(plan: Plan, cluster: Cluster) -> bool:
    return not law_gate(plan, cluster) and not markov_obstacle(
        plan.circuit, plan.circuit.cone(*cluster.outputs), with_calendar=True
    )


def _parts(plan: Plan, query: Query) -> Iterator[PartSummary]:
    circuit = plan.circuit
    first_of_its_kind: dict[Hashable, str] = {}
    lone = {part.root for part in plan.parts if not part.gates and not part.clusters}
    for part in reversed(plan.parts):
        if part.gates:
            yield _logic(circuit, part, len(lone.intersection(part.parts)))
        elif part is plan.parts[-1] and part.root in lone:
            yield PartSummary(circuit[part.root].name, 1, "formula", "", "one event on its own")
        for cluster in part.clusters:
            summary, key = _cluster(plan, cluster, query), signature(circuit, cluster.outputs, {})[0]
            if key in first_of_its_kind:
                summary = PartSummary(
                    summary.part, summary.basic_events, "reused", "", f"equal to {first_of_its_kind[key]}"
                )
            first_of_its_kind.setdefault(key, summary.part)
            yield summary


def _logic(circuit: Circuit, part: Part, events: int) -> PartSummary:
    if is_plain(circuit, part):
        return PartSummary(circuit[part.root].name, events, "formula", "", "one gate over independent inputs")
    return PartSummary(
        circuit[part.root].name, events, "BDD", "", "static gates whose inputs are shared or dependent"
    )


def _cluster(plan: Plan, cluster: Cluster, query: Query) -> PartSummary:
    circuit, cone = plan.circuit, sorted(plan.circuit.cone(*cluster.outputs))
    name = listed(dict.fromkeys(circuit[output].name for output in cluster.outputs), 3).replace("'", "")
    events = sum(circuit[node].kind == kinds.EVENT and not circuit[node].detail.latch for node in cone)
    if gate := law_gate(plan, cluster):
        why = "a chain would be large" if gate.markovian else "not all lifetimes are exponential"
        return PartSummary(name, events, "integration", "", f"the inputs are independent, and {why}")
    if aged(plan, cluster):
        return PartSummary(
            name, events, "formula", "", "one event that ages, with its visits or its age limit"
        )
    if markov_obstacle(circuit, cone, with_calendar=True):
        return PartSummary(
            name, events, "none", "", "dependent times that are not exponential: use `ftsim simulate`"
        )
    ties = {_TIES[circuit[node].kind]: None for node in cone if circuit[node].kind in _TIES}
    if any(map(circuit.is_repairable, cone)):
        ties["repair"] = None
    families = cluster_families(circuit, cluster, plan.reductions)
    symmetry = Counter(_family(circuit, family) for family in reversed(families))
    method = "lumped Markov chain" if families else "Markov chain"
    reason = f"tied by {', '.join(ties)}" if ties else "no closed form"
    if (foreseen := outlook(plan, cluster, query)).is_out_of_reach:
        method = "bounds from the likeliest states" if foreseen.gets_bounds else "none"
        reason += f"; {foreseen.size}"
        if not foreseen.gets_bounds:
            reason += f", and no bounds, since {foreseen.why_unbounded}: use `ftsim simulate`"
    return PartSummary(
        name,
        events,
        method,
        ", ".join(text if count == 1 else f"{count} times {text}" for text, count in symmetry.items()),
        reason,
    )


def _family(circuit: Circuit, family: Family) -> str:
    """Such as "3 x PU", after the highest event in a block."""
    events = [node for node in family[0] if circuit[node].kind <= kinds.SPARE] or family[0]
    return f"{len(family)} x {circuit[max(events)].name.split('(')[0]}"

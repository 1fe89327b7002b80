"""Says which method `auto` picks for each part, and why, without solving anything."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ftsim.engines.auto.engine import folded
from ftsim.engines.bdd.logic import is_plain
from ftsim.engines.bdd.parametric import CannotFoldError
from ftsim.engines.markov.build import cluster_families
from ftsim.engines.query import Query
from ftsim.errors import listed
from ftsim.model.laws import is_markovian
from ftsim.model.model import Model
from ftsim.model.unfold import replica_count
from ftsim.names import MTTF
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit
from ftsim.plan.lifetimes import find_law_gate
from ftsim.plan.parts import Cluster, Part, Plan, Reductions
from ftsim.plan.planner import make_plan
from ftsim.plan.signatures import signature
from ftsim.plan.symmetry import Family

_TIES = {
    kinds.AFTER: "order",
    kinds.BEFORE: "order",
    kinds.SPARE: "spares",
    kinds.CAUSE: "dependencies",
    kinds.STRESS: "rate dependencies",
    kinds.GUARD: "restrictions",
    kinds.GRT: "repair",
    kinds.SRT: "repair",
}


@dataclass(frozen=True)
class PartSummary:
    part: str
    basic_events: int  # its own, not those of the parts that it holds
    method: str
    symmetry: str
    reason: str


def explain(model: Model, query: Query) -> tuple[list[PartSummary], dict[str, int]]:
    """The parts from the top down, and some counts."""
    reductions = Reductions(modules=not (query.measure == MTTF and query.negated))
    try:
        diagram = folded(model, query, reductions)
    except CannotFoldError as error:
        plan = make_plan(model.tree, query.event, query.passage, reductions)
        parts = list(_parts(plan))
        if str(error) and not any(part.clusters for part in plan.parts):
            parts.insert(0, PartSummary(query.event, 0, "unfolding", "", str(error)))
        return parts, {"modules": sum(bool(part.gates or part.clusters) for part in plan.parts)}
    events = sum(replica_count(e, model.indices) for e in diagram.events)
    symmetry = ", ".join(f"{size:,} over {index}" for index, size in model.indices.items())
    reason = "static, with replicas that are independent once what they share is decided"
    summary = PartSummary(query.event, events, "parametric BDD", symmetry, reason)
    return [summary], {"pbdd_variable_nodes": diagram.variable_nodes}


def _parts(plan: Plan) -> Iterator[PartSummary]:
    circuit, first_of_its_kind = plan.circuit, dict[object, str]()
    lone = {part.root for part in plan.parts if not part.gates and not part.clusters}
    for part in reversed(plan.parts):
        if part.gates:
            yield _logic(circuit, part, len(lone.intersection(part.parts)))
        elif part is plan.parts[-1] and part.root in lone:
            yield PartSummary(circuit[part.root].name, 1, "formula", "", "one event on its own")
        for cluster in part.clusters:
            summary, key = _cluster(plan, cluster), signature(circuit, cluster.outputs, {})[0]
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


def _cluster(plan: Plan, cluster: Cluster) -> PartSummary:
    circuit, cone = plan.circuit, sorted(plan.circuit.cone(*cluster.outputs))
    name = listed(dict.fromkeys(circuit[output].name for output in cluster.outputs), 3).replace("'", "")
    events = sum(circuit[node].kind == kinds.EVENT and not circuit[node].detail.latch for node in cone)
    if len(cluster.outputs) == 1 and (gate := find_law_gate(plan.tree, circuit, cluster.outputs[0])):
        why = "a chain would be large" if gate.markovian else "not all lifetimes are exponential"
        return PartSummary(name, events, "integration", "", f"the inputs are independent, and {why}")
    if not all(is_markovian(law) for node in cone for law in circuit.laws(node)):
        return PartSummary(
            name, events, "none", "", "dependent times that are not exponential: use `ftsim simulate`"
        )
    ties = {_TIES[circuit[node].kind]: None for node in cone if circuit[node].kind in _TIES}
    if any(map(circuit.is_repairable, cone)):
        ties["repair"] = None
    families = cluster_families(circuit, cluster, plan.reductions)
    symmetry = Counter(_family(circuit, family) for family in reversed(families))
    return PartSummary(
        name,
        events,
        "lumped Markov chain" if families else "Markov chain",
        ", ".join(text if count == 1 else f"{count} times {text}" for text, count in symmetry.items()),
        f"tied by {', '.join(ties)}" if ties else "no closed form",
    )


def _family(circuit: Circuit, family: Family) -> str:
    """Such as "3 x PU", after the highest event in a block."""
    events = [node for node in family[0] if circuit[node].kind <= kinds.SPARE] or family[0]
    return f"{len(family)} x {circuit[max(events)].name.split('(')[0]}"

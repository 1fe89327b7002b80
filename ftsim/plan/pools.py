"""Lets identical spares that are listed one by one form a pool, so that they are symmetric."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import pairwise

from ftsim.model.laws import Erlang
from ftsim.plan.circuit import CAUSE, EVENT, SLOT, SPARE, SWITCH, TOKEN, Circuit


def pool_twin_spares(circuit: Circuit, root: int) -> None:
    """Taking the first of two free spares equals taking either, if nothing can tell them apart."""
    if not any(node.kind == SPARE and len(node.ties) > 1 for node in circuit.nodes):
        return
    needers = circuit.needers(circuit.cone(root))
    gates = [node for node in needers if circuit[node].kind == SPARE]
    rank = {
        gate: {circuit[slot].inputs[0]: circuit[slot].rank for slot in circuit[gate].ties} for gate in gates
    }
    role = {spare: _role(circuit, spare, needers, root) for gate in gates for spare in rank[gate]}
    for gate in gates:
        if len(set(rank[gate].values())) < len(rank[gate]):
            role.update({spare: spare for spare in rank[gate]})  # it has a pool already

    def are_twins(first: int, second: int) -> bool:
        users = [rank[gate] for gate in needers[first] if circuit[gate].kind == SPARE]
        return role[first] == role[second] and all(ranks[second] == ranks[first] + 1 for ranks in users)

    for gate in gates:
        for left, right in pairwise(circuit[gate].ties):
            if are_twins(circuit[left].inputs[0], circuit[right].inputs[0]):
                circuit[right].detail = circuit[left].detail


def _role(circuit: Circuit, spare: int, needers: dict[int, list[int]], root: int) -> Hashable:
    """Equal for memoryless events with the same surroundings; otherwise unique."""
    node = circuit[spare]
    law = node.detail.lifetime if node.kind == EVENT else None
    if spare == root or not isinstance(law, Erlang) or law.phases > 1:
        return spare
    readers = [n for n in needers[spare] if circuit[n].kind not in (SLOT, TOKEN, SWITCH)]
    switches = circuit.tied(spare, SWITCH) + circuit.tied(spare, TOKEN)
    if any(circuit[n].kind != SPARE for n in readers) or any(circuit[s].detail for s in switches):
        return spare
    causes = sorted((circuit[cause].inputs, circuit[cause].detail) for cause in circuit.tied(spare, CAUSE))
    shared = sorted(tie for tie in node.ties if circuit[tie].kind not in (CAUSE, SWITCH, TOKEN))
    return node.detail, len(switches), repr((sorted(readers), causes, shared))

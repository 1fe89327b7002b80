"""Turns dependencies into plain logic where that is exact."""

from __future__ import annotations

from ftsim.model.laws import NEVER
from ftsim.plan.circuit import CAUSE, EVENT, VOTE, XOR, Chance, Circuit, Life, Node


def make_static(circuit: Circuit, root: int) -> None:
    """Without repair, a dependent that only static logic reads is an OR of itself and its triggers.

    Dependencies may form cycles, and so may these gates: their meaning is the least fixed point.
    """
    if not any(node.kind == CAUSE and node.inputs for node in circuit.nodes):
        return
    cone = circuit.cone(root)
    dependents = [node for node in cone if any(circuit[c].inputs for c in circuit.tied(node, CAUSE))]
    dynamic = [node for node in cone if circuit[node].kind > XOR and circuit[node].kind != CAUSE]
    observed = circuit.cone(*dynamic, *circuit.touched_by_repair(cone).intersection(dependents))
    for node in sorted(set(dependents) - observed):
        event, causes = circuit[node], [c for c in circuit.tied(node, CAUSE) if circuit[c].inputs]
        inputs = [_as_logic(circuit, circuit[cause]) for cause in causes]
        ties = [tie for tie in event.ties if tie not in causes]
        if ties or event.detail.lifetime != NEVER:
            inputs.append(circuit.add(EVENT, event.name, (), event.detail))
            circuit[inputs[-1]].ties = ties
        circuit.nodes[node] = Node(VOTE, event.name, inputs, 1)


def _as_logic(circuit: Circuit, cause: Node) -> int:
    if cause.detail.probability == 1:
        return cause.inputs[0]
    coin = circuit.add(EVENT, cause.name, (), Life())
    circuit[coin].ties.append(circuit.add(CAUSE, cause.name, (), Chance(cause.detail.probability)))
    return circuit.add(VOTE, cause.name, (cause.inputs[0], coin), 2)

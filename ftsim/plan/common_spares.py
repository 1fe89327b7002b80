"""Takes out of a pool of spares what fails them all at once, so that it no longer ties the pool to others."""

from __future__ import annotations

from ftsim.plan.circuit import GUARD, SLOT, SPARE, SWITCH, TOKEN, Circuit
from ftsim.support.graphs import Partition, reachable

_MACHINERY = (SPARE, SLOT, TOKEN, SWITCH)


def factor_common_spares(circuit: Circuit, root: int) -> int:
    """Returns the node that now stands for the root.

    Let each spare of a pool be an OR that reads X, and let nothing be repaired. Until X is down, the gates do what
    they would do without it. From then on each is down if its primary is. So a gate is down if it would be
    without X, or if its primary and X are.
    """
    if not any(node.kind == TOKEN and circuit.keyword(node.inputs[0]) == "or" for node in circuit.nodes):
        return root
    cone = circuit.cone(root)
    if any(circuit.is_repairable(node) or circuit[node].kind == GUARD for node in cone):
        return root
    needers = circuit.needers(cone)
    stand_ins: dict[int, int] = {}
    for gates in _pools(circuit, cone):
        spares = list(dict.fromkeys(spare for gate in gates for spare in circuit[gate].inputs[1:]))
        if common := _common_inputs(circuit, gates, spares, needers, root):
            for spare in spares:
                circuit.rewire(spare, "or", [read for read in circuit[spare].inputs if read not in common])
            lost = circuit.join("or", circuit[gates[0]].name, common)
            for gate in gates:
                name, primary = circuit[gate].name, circuit[gate].inputs[0]
                stand_ins[gate] = circuit.join("or", name, [gate, circuit.join("and", name, [primary, lost])])
                circuit.own[name] = stand_ins[gate]  # what is left of the gate is no longer that of the tree
    for node in cone:
        circuit[node].inputs = [stand_ins.get(read, read) for read in circuit[node].inputs]
    return stand_ins.get(root, root)


def _pools(circuit: Circuit, cone: set[int]) -> list[list[int]]:
    """The spare gates, grouped by the spares that they share."""
    gates = sorted(node for node in cone if circuit[node].kind == SPARE and circuit[node].ties)
    shared: Partition[int] = Partition()
    for gate in gates:
        for slot in circuit[gate].ties:
            shared.join(gate, circuit.tied(slot, TOKEN)[0])
    return shared.groups(gates)


def _common_inputs(
    circuit: Circuit, gates: list[int], spares: list[int], needers: dict[int, list[int]], root: int
) -> list[int]:
    """What the spares all read, and others too, provided that the rest of them shows only through the gates."""
    if any(circuit.keyword(spare) != "or" or spare == root for spare in spares):
        return []
    inside = {*gates, *spares}
    common = [
        read
        for read in dict.fromkeys(circuit[spares[0]].inputs)
        if all(read in circuit[spare].inputs for spare in spares)
        and not inside.issuperset(needers[read])
        and not any(circuit[node].kind in _MACHINERY for node in circuit.cone(read))
    ]
    rests = [[read for read in circuit[spare].inputs if read not in common] for spare in spares]
    private = reachable([read for rest in rests for read in rest], circuit.inputs) | set(spares)
    readers = {reader for node in private for reader in needers[node]} - private - set(gates)
    is_hidden = (
        all(circuit[reader].kind in (SLOT, TOKEN, SWITCH) for reader in readers) and root not in private
    )
    is_flat = not any(circuit[node].kind == SPARE for node in private) and not any(
        circuit[reader].kind in _MACHINERY and gate in circuit[reader].inputs
        for gate in gates
        for reader in needers[gate]
    )
    return common if is_hidden and is_flat and all(rests) else []

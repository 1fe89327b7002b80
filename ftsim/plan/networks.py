"""The static gates of a circuit as a network of pure logic."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.numerics.logic.network import FALSE, Network, literal_of
from ftsim.plan.circuit import NOT, VOTE, Circuit, Node
from ftsim.support import progress
from ftsim.support.graphs import circles, postorder


def network_of(circuit: Circuit, roots: Sequence[int], leaves: Sequence[int]) -> Network:
    """The leaves become its variables. All between them and the roots is static gates."""
    network = Network(len(leaves))
    literals = {leaf: literal_of(at) for at, leaf in enumerate(leaves)}
    gates = postorder(roots, lambda node: () if node in literals else circuit[node].inputs)
    for group in _in_order(circuit, [node for node in gates if node not in literals]):
        if len(group) == 1 and group[0] not in circuit[group[0]].inputs:
            literals[group[0]] = _gate(network, circuit[group[0]], literals)
        else:
            _add_cycle(network, circuit, group, literals)
    network.roots = [literals[root] for root in roots]
    return network


def _gate(network: Network, gate: Node, literals: dict[int, int]) -> int:
    inputs = [literals[read] for read in gate.inputs]
    if gate.kind == VOTE:
        return network.at_least(gate.detail, inputs)
    return inputs[0] ^ 1 if gate.kind == NOT else network.either(*inputs)


def _read_early(circuit: Circuit, gates: list[int]) -> set[int]:
    """The gates that are read before their turn."""
    turn = {gate: at for at, gate in enumerate(gates)}
    return {
        read for at, gate in enumerate(gates) for read in circuit[gate].inputs if turn.get(read, -1) >= at
    }


def _in_order(circuit: Circuit, gates: list[int]) -> list[list[int]]:
    """Groups of gates that all depend on each other, each after those that it reads."""
    if not _read_early(circuit, gates):
        return [[gate] for gate in gates]
    known = set(gates)
    inputs = {gate: [read for read in circuit[gate].inputs if read in known] for gate in gates}
    readers: dict[int, list[int]] = {gate: [] for gate in gates}
    for gate in gates:
        for read in inputs[gate]:
            readers[read].append(gate)
    number, groups = circles(gates, inputs.__getitem__, readers.__getitem__), dict[int, list[int]]()
    for gate in gates:
        groups.setdefault(number[gate], []).append(gate)
    return [groups[own] for own in sorted(groups, reverse=True)]


def _add_cycle(network: Network, circuit: Circuit, gates: list[int], literals: dict[int, int]) -> None:
    """Cyclic dependencies grow from false to their least fixed point.

    Until then, each round puts down another of the gates that are read early.
    """
    literals.update(dict.fromkeys(gates, FALSE))
    if all(circuit.keyword(gate) == "or" for gate in gates):
        causes = network.any_of([literals[read] for gate in gates for read in circuit[gate].inputs])
        literals.update(dict.fromkeys(gates, causes))
        return
    rounds = len(_read_early(circuit, gates)) + 1
    for done in range(rounds):
        for gate in gates:
            literals[gate] = _gate(network, circuit[gate], literals)
        progress.report("unrolling cyclic dependencies", done, rounds)

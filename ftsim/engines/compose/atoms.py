"""Cuts a circuit into the smallest parts that can talk to each other by signals."""

from __future__ import annotations

from ftsim.model.laws import PhaseType
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit
from ftsim.support.graphs import Partition, postorder, reachable

_WIDEST = 4  # inputs of a gate that is taken whole: its automaton doubles with each


def narrow_gates(circuit: Circuit, root: int) -> None:
    """Rebuilds each wide gate as a running count, one input at a time."""
    for gate in sorted(circuit.cone(root)):
        node = circuit[gate]
        if node.kind != kinds.VOTE or len(node.inputs) <= (2 if circuit.keyword(gate) else _WIDEST):
            continue
        reached: dict[int, int] = {}  # by count: the node for "at least so many of the inputs so far"
        for seen, read in enumerate(node.inputs, start=1):
            before, reached = reached, {}
            for count in range(max(1, node.detail - len(node.inputs) + seen), min(seen, node.detail) + 1):
                now = circuit.join("and", node.name, [before[count - 1], read]) if count > 1 else read
                if count in before:
                    now = circuit.join("or", node.name, [before[count], now])
                reached[count] = now
        last = circuit[reached[node.detail]]
        node.inputs, node.detail = last.inputs, last.detail


def find_atoms(circuit: Circuit, root: int) -> list[list[int]]:
    """Signals arrive one at a time, so whatever must see several changes as one stays together."""
    nodes = postorder([root], circuit.needs)
    repaired = circuit.touched_by_repair(nodes)
    together: Partition[int] = Partition()
    for node in nodes:
        found = circuit[node]
        for tie in found.ties:
            if not _is_signal(circuit, node, tie):
                together.join(node, tie)
        if found.kind > kinds.XOR:
            others = circuit.cone(node) if node in repaired else _inseparable(circuit, node)
            for other in others:
                together.join(node, other)
    return together.groups(nodes)


def _is_signal(circuit: Circuit, node: int, tie: int) -> bool:
    """Only the activation of a whole subtree crosses between parts, like the failure of an event."""
    changes_phase = circuit[node].kind == kinds.EVENT and isinstance(circuit[node].detail.lifetime, PhaseType)
    return circuit[tie].kind == kinds.SWITCH and bool(circuit[tie].detail) and not changes_phase


def _inseparable(circuit: Circuit, node: int) -> set[int]:
    """The events below a node, if one failure could change two of its inputs at once."""
    found = circuit[node]
    inputs = set(found.inputs)
    if found.kind == kinds.TOKEN:  # its gates act as one
        gates = [gate for slot in found.ties for gate in circuit.tied(slot, kinds.SPARE)]
        inputs = {read for gate in gates for read in circuit[gate].inputs}
    matters = len(inputs) > 1 or found.kind == kinds.GUARD
    below = [reachable([read], circuit.inputs) for read in inputs] if matters else []
    everything = set[int]().union(*below)
    tied = len(everything) < sum(map(len, below)) or len(inputs) < len(found.inputs)
    if tied:
        return everything
    if found.kind == kinds.GUARD:  # a failure is tried out in full before it is allowed
        return everything if found.detail == kinds.MUTEX else reachable(found.inputs[:1], circuit.inputs)
    return set()
